"""The report of a calibration."""

import math
from html import escape

import numpy as np

from appliance.decoding.likelihood import ScoreJudge
from appliance.decoding.profile import Profile
from appliance.decoding.response_model import GAPS_S, ResponseModel
from appliance.decoding.rules import selection_rule
from appliance.decoding.training import Validation
from appliance.events import Epoch, Flash, Response
from appliance.pages import chart, page, table

_OPTIONS, _GROUPS, _SHOWN_S, _TRIALS = 20, 5, 40.0, 40
_MOST_WAVES = 12


def calibration_report(profile: Profile, validation: Validation, verdict: str) -> bytes:
    kind = "pass" if validation.beats_chance else "fail"
    body = f"""<p class="verdict {kind}">{escape(verdict)}</p>
<p>AUC {validation.auc:.3f}, where chance stays under {validation.chance_limit:.3f}. Model: {escape(profile.model)}.
 {len(validation.scores)} flashes, {validation.is_target.sum()} of them targets;
{np.mean(validation.weights < 0.5):.0%} were spoilt by blinks, movement or lost data. Each was scored by a model
trained on other stretches of time.</p>
<h2>What to expect</h2>{_expectation(profile, validation)}{_roc(validation)}
<p>The left chart replays these scores as choices among {_OPTIONS} options, at this person's pace of a flash every
{profile.response.period_s:g} s.
Tiredness and a shifted cap make real use slower.</p>
<h2>Channels</h2>{_channels(profile)}
<h2>The response</h2><div class="small">{_waves(profile)}</div>"""
    return page("Calibration report", body)


def _expectation(profile: Profile, validation: Validation) -> str:
    random = np.random.default_rng(0)
    scores = (validation.scores - profile.centre) / profile.spread
    pools = np.flatnonzero(~validation.is_target), np.flatnonzero(validation.is_target)
    nothing, period_s = np.zeros((1, 1)), profile.response.period_s
    rounds = math.ceil(_SHOWN_S / (_GROUPS * period_s))
    right, wrong, forced = np.zeros((3, rounds + 1))
    for _ in range(_TRIALS):
        judge = ScoreJudge(selection_rule(0.99), profile.separation, ResponseModel((1.0,) * len(GAPS_S)))
        winner, wanted = None, random.integers(_OPTIONS)
        for option in range(_OPTIONS):
            judge.offer(option, 1 / _OPTIONS)
        for done in range(1, rounds + 1):
            for lit in random.permutation(_OPTIONS).reshape(_GROUPS, -1).tolist() if winner is None else ():
                index = random.choice(pools[int(wanted in lit)])
                epoch = Epoch(nothing, nothing, 0, onset_s=judge.flashes * period_s)
                judge.add(Flash(tuple(lit)), Response(epoch, nothing, scores[index], validation.weights[index]))
            if winner is None:
                winner, best = judge.winner(), judge.best()
            right[done] += winner == wanted
            wrong[done] += winner not in (None, wanted)
            forced[done] += best == wanted
    lines = {"chosen rightly": right, "best guess right": forced, "chosen wrongly": wrong}
    seconds = np.arange(rounds + 1) * _GROUPS * period_s
    return chart(
        "Accuracy against time, %", "seconds", seconds, {k: 100 * v / _TRIALS for k, v in lines.items()}, (0, 100)
    )


def _roc(validation: Validation) -> str:
    ordered = validation.is_target[np.argsort(-validation.scores)]
    false, true = (np.r_[0, np.cumsum(side) / side.sum()] for side in (~ordered, ordered))
    step = max(1, len(false) // 400)
    lines = {"targets found": true[::step], "chance": false[::step]}
    return chart(f"ROC: AUC {validation.auc:.3f}", "other flashes taken for targets", false[::step], lines, (0, 1))


def _channels(profile: Profile) -> str:
    norms, rows, classes = profile.norms, [], []
    examples = profile.examples
    swings = np.ptp(norms.unmix @ examples.eeg_uv, axis=2)
    for index, row in enumerate(norms.brain_rows):
        relative = norms.peak_uv[index] / (np.median(norms.peak_uv) + 1e-9)
        spoilt = np.mean(swings[:, index] > 3 * norms.peak_uv[index])
        advice = "Good"
        if relative < 0.1:
            advice = "Flat. Check its lead and its plug."
        elif relative > 3 or spoilt > 0.15:
            advice = "Noisy. Press it down or add gel."
        rows.append([profile.channels[row], f"{norms.peak_uv[index]:.1f} uV", f"{spoilt:.0%}", advice])
        classes.append("" if advice == "Good" else "warn")
    return table(["Electrode", "Usual swing", "Spoilt flashes", "Quality"], rows, classes)


def _waves(profile: Profile) -> str:
    examples, norms = profile.examples[~profile.examples.is_look], profile.norms
    limit = 2 * norms.peak_uv[:, None]
    eeg_uv = norms.unmix @ examples.eeg_uv
    eeg_uv = np.clip(eeg_uv - eeg_uv.mean(axis=2, keepdims=True), -limit, limit)
    targets, others = eeg_uv[examples.is_target].mean(axis=0), eeg_uv[~examples.is_target].mean(axis=0)
    shown = np.sort(np.argsort(-np.ptp(targets - others, axis=1))[:_MOST_WAVES])
    top = float(np.ceil(np.abs(targets[shown]).max() / 2 + 1e-9) * 2)
    return "".join(
        chart(
            f"{profile.channels[norms.brain_rows[index]]}, uV",
            "ms after the flash",
            1000 * profile.recipe.times_s,
            {"target": targets[index], "non-target": others[index]},
            (-top, top),
        )
        for index in shown
    )
