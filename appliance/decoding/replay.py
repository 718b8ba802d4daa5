"""Run a recording through the station's own filter, decoder and evidence."""

from dataclasses import dataclass

import numpy as np

from appliance.decoding.decoder import Decoder
from appliance.eeg.epochs import epochs_of
from appliance.eeg.recording import Recording, TrialRecord, check_decodable
from appliance.events import Progress, Rule


@dataclass(frozen=True)
class Selection:
    trial: int
    choice: int | None
    flashes: int
    label: str | None = None  # in the station's own recordings


@dataclass(frozen=True)
class Replay:
    scores: list[float]
    selections: list[Selection] | None  # None where the recording has no trials


def replay(
    recording: Recording, decoder: Decoder, rule: Rule, force: bool = False, progress: Progress = lambda share: None
) -> Replay:
    """Flashes are taken in time order, and `is_target` is never read.

    The station's recordings carry each trial's own rule and priors; other files get `rule` and equal priors.
    """
    check_decodable(recording)
    epochs = epochs_of(recording.with_channels(decoder.channels, "The profile"), decoder.recipe)
    order = np.argsort(recording.onsets, kind="stable")
    scores = [0.0] * len(epochs)
    stimulus, trial = recording.stimulus, recording.trial
    if stimulus is None or trial is None:
        for done, index in enumerate(order):
            scores[index] = decoder.respond(epochs[index]).score
            progress((done + 1) / len(order))
        return Replay(scores, None)

    trials: dict[int, list[int]] = {}
    for index in order:
        trials.setdefault(int(trial[index]), []).append(int(index))
    selections = []
    for done, (number, flashes) in enumerate(trials.items()):
        record = recording.trials.get(number, TrialRecord(rule, "select"))
        judge, choice = decoder.judge(record.rule), None
        equal = 1 / len(np.unique(stimulus[flashes]))
        for index in flashes:
            response = decoder.respond(epochs[index])
            scores[index] = response.score
            if force or (choice is None and judge.flashes != record.flashes):
                judge.add(int(stimulus[index]), equal if recording.prior is None else recording.prior[index], response)
                choice = None if force else judge.winner()
        choice = judge.best() if force else choice
        label = next((recording.markers[x] for x in flashes if recording.trials and stimulus[x] == choice), None)
        selections.append(Selection(number, choice, judge.flashes, label))
        judge.close()
        progress((done + 1) / len(trials))
    return Replay(scores, selections)
