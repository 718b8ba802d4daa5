"""Decide whether a calibration or an update is kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from appliance.decoding.classifiers import DEFAULT, classifier_named
from appliance.decoding.examples import Examples
from appliance.decoding.leaks import check_no_leak
from appliance.decoding.profile import Profile, ProfileStore
from appliance.decoding.report import calibration_report
from appliance.decoding.training import MIN_TARGETS, Validation, scored, train, with_look
from appliance.eeg.recording import Recording, channel_rows
from appliance.errors import InputError
from appliance.events import Progress
from appliance.files import write_atomically

# The AUC to exceed by one and a half standard errors, by the number of targets. More of them pay off in every choice.
GOOD_ENOUGH_AUC = (120, 240), (0.9, 0.8)
NO_ANSWER = (
    "No reliable answer was found. This says nothing about the patient's awareness. "
    "Many people who understand everything give no signal that the station can read."
)
_WEAK = 'The signal is weak: choosing will be slow, and will often end in "nothing chosen".'
_LOOK_CHOOSES = (
    "This patient's look cannot be told from their wish, so each choice is asked once more in another place."
)
_FACE, _WHITE = (
    "The face worked better than the white flash, and is kept.",
    "The face worked no better than the white flash.",
)
UPDATE_TARGETS = 40
_TESTED_SHARE = 0.4
_BETTER = 0.002


@dataclass(frozen=True)
class Verdict:
    stored: bool
    message: str
    auc: float | None = None
    report: str | None = None
    outcome: str | None = None  # of a morning's check


def _better_kind(
    examples: Examples, channels: Sequence[str], model: str, progress: Progress
) -> tuple[Profile, Validation]:
    """A face draws another response than white does, so each kind of flash is trained and tested on its own."""
    if not examples.is_face.any():
        return train(examples, channels, model, progress)
    rivals = []
    for is_face in (False, True):
        kind = examples[(examples.is_face == is_face) | (examples.person > 0)]
        profile, validation = train(replace(kind, is_face=np.zeros(len(kind), bool)), channels, model, progress)
        rivals.append((replace(profile, is_of_a_face=is_face), validation))
    return max(rivals, key=lambda each: each[1].auc)


def calibrate(
    store: ProfileStore,
    examples: Examples,
    channels: Sequence[str],
    model: str,
    final: bool = True,
    progress: Progress = lambda share: None,
) -> Verdict:
    """Train, and store the profile if it beats chance. Unless `final`, it must also be good enough to stop at."""
    profile, validation = _better_kind(examples, channels, model, progress)
    score = validation.auc
    error = np.sqrt(score * (1 - score) / (2 * validation.is_target.sum()))
    if not final and score - 1.5 * error < np.interp(validation.is_target.sum(), *GOOD_ENOUGH_AUC):
        return Verdict(False, "Not good enough yet.", score)
    if validation.beats_chance:
        store.save(profile := with_look(profile), "calibration")
        notes = [
            "The profile is stored.",
            "The signal is good." if score >= 0.8 else _WEAK,
            _LOOK_CHOOSES * profile.look.is_like_a_wish(profile.separation) * bool(profile.look.looks),
            (_FACE if profile.is_of_a_face else _WHITE) * bool(examples.is_face.any()),
        ]
        message, name = " ".join(filter(None, notes)), "report.html"
    else:
        message, name = (
            "The calibration is no better than chance. "
            f"Any earlier profile stays. {NO_ANSWER} Check the electrodes, see that the "
            "patient is awake and can see or hear well, ask them to count, and try again at another time of day.",
            "report-refused.html",
        )
    store.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_atomically(store.folder / name, calibration_report(profile, validation, message))
    return Verdict(validation.beats_chance, message, score, str(store.folder / name))


def update(store: ProfileStore, current: Profile | None, fresh: Examples, channels: Sequence[str]) -> Verdict:
    """Learn from confirmed selections, if that does better than `current` on the newest of them, held out."""
    if current is None:
        return calibrate(store, fresh, channels, DEFAULT)
    split = int(len(fresh) * (1 - _TESTED_SHARE))
    newest = fresh[split:]
    if min(newest.is_target.sum(), (~newest.is_target).sum()) < MIN_TARGETS / 2:
        return Verdict(False, "There are too few new flashes to test an update on.")
    rival, _ = train(Examples.joined([current.examples, fresh[: max(0, split - 3)]]), channels, current.model)
    before, after = (scored(each, newest).auc for each in (current, rival))
    figures = f"AUC on the newest flashes: {before:.3f} before, {after:.3f} after."
    if after < before + _BETTER:
        return Verdict(False, f"The update was no better, and is dropped. {figures}", before)
    updated = with_look(train(Examples.joined([current.examples, fresh]), channels, current.model)[0])
    store.save(replace(updated, is_of_a_face=current.is_of_a_face), "update")
    return Verdict(True, f"The profile is updated. {figures}", after)


def gather(
    own: Sequence[Recording], others: Sequence[Recording | Path], model: str
) -> tuple[Examples, tuple[str, ...]]:
    """The examples and the channels for `calibrate`. Each of `others`, a recording or a profile, is one person."""
    recipe = classifier_named(model).recipe
    sources = [*own, *(each if isinstance(each, Recording) else ProfileStore(each).load() for each in others)]
    names = [each.name for each in (*own, *others)]
    channels, parts = sources[0].channels, []
    for number, (source, name) in enumerate(zip(sources, names, strict=True)):
        rows = channel_rows(source.channels, channels, name, names[0])
        if isinstance(source, Recording):
            part = Examples.from_recording(source, recipe)
            check_no_leak(source.with_channels(channels, names[0]))
        elif source.recipe == recipe:
            part = source.examples[(source.examples.person == 0) & ~source.examples.is_look]
        else:
            raise InputError(f'The profile {name} is for the model "{source.model}". Use that --model, or recordings.')
        person = np.full(len(part), max(0, number - len(own) + 1))
        parts.append(replace(part, eeg_uv=part.eeg_uv[:, rows], muscle_uv=part.muscle_uv[:, rows], person=person))
    return Examples.joined(parts), channels
