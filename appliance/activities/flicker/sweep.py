"""Find the frequencies that this person responds to best."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from appliance.activities.contract import Context, Keep, Notice, Say, Script
from appliance.activities.flicker.trial import Flicker, FlickerKit
from appliance.activities.select.breaks import interlude, worked
from appliance.decoding.flicker.codes import FILE, Codes, pool
from appliance.decoding.flicker.whitened import WhitenedDecoder
from appliance.events import BEACON, Dot, View

_REPEATS = 2
_TRIALS_BETWEEN_BREAKS = 3
_LEAST_EVIDENCE = 3.0  # in nats, for the third best frequency


def sweep(context: Context, kit: FlickerKit) -> Script[None]:
    texts, rate_hz = context.settings.texts, kit.decoder.rate_hz
    context.emit(Say(texts.sweep))
    frequencies = pool(kit.refresh_hz)
    order = [hz for _ in range(_REPEATS) for hz in context.chance.sample(frequencies, len(frequencies))]
    trials: dict[float, list[np.ndarray]] = defaultdict(list)
    strengths: dict[float, float] = defaultdict(float)
    for done, hz in enumerate(order):
        if done and done % _TRIALS_BETWEEN_BREAKS == 0 and (yield from interlude(context)):
            return
        view = View("cards", texts.sweep, cue=BEACON, progress=done / len(order))
        yield Notice(context, replace(view, dots=(Dot((BEACON,), 0.0),)), 1.5)
        trial = Flicker(context, kit, view, [Dot((BEACON,), hz)], watched=True)
        yield trial
        if whole := trial.whole:
            trials[hz].append(whole.eeg_uv)
            strengths[hz] += float(WhitenedDecoder(rate_hz)(whole.before_uv, whole.eeg_uv, [hz])[0]) / _REPEATS
    complete = {hz: strength for hz, strength in strengths.items() if len(trials[hz]) == _REPEATS}
    codes = None
    if len(complete) >= 4 and sorted(complete.values())[-3] >= _LEAST_EVIDENCE:
        codes = yield from worked(context, lambda: Codes.from_sweep(trials, complete, rate_hz))
    if codes:
        kit.codes = codes
        context.emit(Keep(FILE, codes.to_bytes(kit.channels)))
    yield Notice(context, View("message", texts.calibrated if codes else texts.not_calibrated), 3.0)
