"""The annotations of the station's own recordings: its trials, their options, and what each flash lit."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from appliance.eeg.recording import Recording, TrialRecord
from appliance.events import Flash, Offered, Rule

Notes = dict[str, list[dict[str, Any]]]
_ROUND_S = 3.0  # version 1 gave the hazard for a round of flashes


def with_notes(recording: Recording, notes: list[tuple[float, str]], version: int) -> Recording:
    """`notes` are positions with texts of the form `kind {json}`."""
    by_kind: Notes = {"flash": [], "trial": [], "option": [], "end": []}
    for position, text in notes:
        kind, _, facts = text.partition(" ")
        if kind in by_kind and position < recording.samples:
            by_kind[kind].append(json.loads(facts) | {"position": position})
    if version == 1:
        _upgrade(by_kind)
    offers: dict[int, list[Offered]] = defaultdict(list)
    for each in sorted(by_kind["option"], key=lambda each: each["after"]):
        offers[each["trial"]].append(Offered(*(each[key] for key in ("trial", "after", "id", "prior", "label"))))
    taken = {end["trial"]: end["flashes"] for end in by_kind["end"]}
    trials = {
        x["trial"]: TrialRecord(
            Rule(**x["rule"]),
            x["purpose"],
            taken.get(x["trial"]),
            tuple(offers[x["trial"]]),
            tuple(x.get("conditions", ())),
        )
        for x in by_kind["trial"]
    }
    flashes, labels = by_kind["flash"], {(x.trial, x.id): x.label for each in offers.values() for x in each}
    for flash in flashes:  # of a trial that began in the file before: scored, but not judged again
        trials.setdefault(flash["trial"], TrialRecord(Rule(1.0), "continued", 0))
    return replace(
        recording,
        onsets=np.array([flash["position"] for flash in flashes]),
        is_target=np.array([-1 if flash["target"] is None else flash["target"] for flash in flashes], int),
        lit=tuple(Flash(tuple(flash["lit"]), tuple(flash["near"])) for flash in flashes),
        trial=np.array([flash["trial"] for flash in flashes], int),
        markers=tuple("+".join(labels.get((x["trial"], n), str(n)) for n in x["lit"]) or "slide" for x in flashes),
        trials=trials,
        profile=next((each["profile"] for each in by_kind["trial"]), None),
    )


def _upgrade(by_kind: Notes) -> None:
    """In version 1 a flash lit one candidate, and carried its prior and its label."""
    options: dict[tuple[int, int], dict[str, Any]] = {}
    for flash in by_kind["flash"]:
        flash |= {"lit": [flash["stimulus"]], "near": []}
        options.setdefault((flash["trial"], flash["stimulus"]), flash | {"id": flash["stimulus"], "after": 0})
    by_kind["option"] = list(options.values())
    for trial in by_kind["trial"]:
        trial["rule"]["hazard_hz"] = trial["rule"].pop("hazard") / _ROUND_S
