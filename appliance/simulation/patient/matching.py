"""Make a patient from recordings, as easy to decode as they are."""

import copy
from collections.abc import Sequence

import numpy as np

from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.learning import gather
from appliance.decoding.profile import Profile
from appliance.decoding.training import Validation, scored, train
from appliance.eeg.recording import Recording, check_decodable
from appliance.errors import InputError
from appliance.events import QUICK
from appliance.simulation.patient.brain import MONTAGE, RESPONSE_S, recording_of
from appliance.simulation.patient.recorded import RecordedBrain
from appliance.simulation.patient.responsiveness import USUAL
from appliance.simulation.patient.wishes import separation_of
from firmware_bridge.emulators.cyton import CHANNELS

_LEAST_TARGETS = 20
_CALIBRATION_GAPS, _USE_GAPS = (7, 13), (3, 7)  # flashes from one target to the next
_COUNTED, _MOST_TARGETS = 0.88, 200  # of a recording's responses, in a guided calibration
_BESIDE = 0.45  # of the flashes light a neighbour
_STEPS = (0.7, 0.45, 0.33)  # each rehearsal is noisy, so the later ones count for less
_CLEAR = 1.5  # a separation under which the mean is much error, and the AUC climbs steeply with its gain
_CLOSE_AUC, _GAINS = 0.003, (0.7, 1.4)


def earlier_and_later(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """The first half and the rest, or two stretches of a single one."""
    for each in recordings:
        check_decodable(each)
        if each.is_target is None or np.sum(each.is_target == 1) < _LEAST_TARGETS:
            raise InputError(
                f"{each.name} cannot be a patient: that needs at least {_LEAST_TARGETS} flashes marked as targets."
            )
    first, half = recordings[0], (len(recordings) + 1) // 2
    if len(recordings) > 1:
        return list(recordings[:half]), list(recordings[half:])
    cut = np.percentile(first.onsets, 60)
    earlier = first.with_flashes(first.onsets < cut - RESPONSE_S * first.rate_hz)
    return [earlier], [first.with_flashes(first.onsets >= cut)]


def _trained(recordings: Sequence[Recording]) -> tuple[Profile, Validation]:
    return train(*gather(recordings, [], DEFAULT), DEFAULT)


def replayed_auc(profile: Profile, recordings: Sequence[Recording]) -> float:
    alike = [each.with_channels(profile.channels, "The first recording") for each in recordings]
    return scored(profile, gather(alike, [], DEFAULT)[0]).auc


def _rehearsal(brain: RecordedBrain, share: float, gaps: tuple[int, int], seed: int) -> Recording:
    """Flashes at the station's pace, with no station. The brain itself is left as it is."""
    random = np.random.default_rng(seed)
    targets = np.cumsum(random.integers(*gaps, min(_MOST_TARGETS, int(share * brain.responses))))
    sizes = USUAL.neighbour * (random.random(targets[-1] + gaps[0]) < _BESIDE)
    sizes[targets] = 1
    return recording_of(copy.deepcopy(brain), QUICK.period_s * random.uniform(0.95, 1.05, len(sizes)), sizes)


def _trim(brain: RecordedBrain, rehearsed_auc: float, real_auc: float, step: float) -> None:
    aim = np.clip(rehearsed_auc, real_auc - _CLOSE_AUC, real_auc + _CLOSE_AUC)
    wanted, got = (separation_of(max(0.55, each)) for each in (aim, rehearsed_auc))
    step *= min(1.0, wanted / _CLEAR) ** 2
    brain.gain = float(np.clip(brain.gain * (wanted / got) ** step, *_GAINS))


def recorded_brains(recordings: Sequence[Recording], seed: int = 0) -> tuple[RecordedBrain, RecordedBrain]:
    """One for calibration and one for use. The station's flashes overlap otherwise than the recorded ones did, and it
    may have fewer channels. So each mean response is scaled, up or down, until a rehearsal has its recording's AUC.

    Where the earlier recordings are at chance there is no response: its estimate would be an error that is the same in
    every trial, and would be learnt.
    """
    earlier, later = earlier_and_later(recordings)
    names = recordings[0].channels
    usual = [name for name in names if name.lower() in map(str.lower, MONTAGE)]
    kept = (usual + [name for name in names[::-1] if name not in usual])[:CHANNELS]
    channels = tuple(name for name in names if name in kept)
    brains = RecordedBrain(earlier, channels), RecordedBrain(later, channels, seed)
    try:
        profile, validation = _trained(earlier)
        if validation.beats_chance:
            use_auc = replayed_auc(profile, later)
            for number, step in enumerate(_STEPS):
                profile, rehearsed = _trained([_rehearsal(brains[0], _COUNTED, _CALIBRATION_GAPS, number)])
                _trim(brains[0], rehearsed.auc, validation.auc, step)
                _trim(brains[1], replayed_auc(profile, [_rehearsal(brains[1], 1, _USE_GAPS, number)]), use_auc, step)
            return brains
    except InputError:  # too little to tell
        return brains
    for brain in brains:
        brain.gain, brain.description = 0.0, f"{brain.description}, which shows no response"
    return brains
