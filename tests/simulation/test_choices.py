"""`beckon simulate choose`. These are seconds on the simulated clock, so no machine's speed enters them."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest

from appliance.decoding.profile import ProfileStore
from appliance.decoding.ranks import auc
from appliance.settings.schema import Action, Settings
from appliance.simulation.patient.brain import SyntheticBrain
from appliance.simulation.timelapse import Timelapse, things_in_rows
from tests.days import labels


def test_real_eeg_gets_its_wishes_in_seconds_and_sooner_than_by_suns_rules(beckon, data):
    runs = sorted(data.glob("p300/seven_buttons/E_*"))
    words = "simulate", "choose", "--wants", "thing", "--repeat", 5, "--patient", *runs
    quick, paper = beckon(*words)[1], beckon(*words, "--method", "paper")[1]
    assert all(each["got"] == each["wanted"] for each in quick["wishes"] + paper["wishes"])
    assert np.median([each["seconds"] for each in quick["wishes"]]) < min(10, 0.7 * paper["median_s"])


def test_a_patient_at_chance_gets_no_answer(beckon, data):
    runs = sorted(data.glob("p300/tactile_patients/U2_low*"))
    code, facts = beckon("simulate", "choose", "--wants", "pain", "--repeat", 1, "--patient", *runs)
    assert (code, facts["calibrated"], facts["wishes"]) == (0, False, [{"wanted": "pain", "got": None, "seconds": 300}])


@pytest.mark.slow
def test_an_idle_patient_and_bad_wishes(beckon):
    facts = beckon("simulate", "choose", "--wants", "nothing", "--hours", 0.1)[1]
    assert (facts["selections"], facts["wakes"]) == ([], 0)
    for words, cause in (("lamb", '"lamp"'), ("thing --things 0", "--things"), ("pain --from menu", "help")):
        code, facts = beckon("simulate", "choose", "--wants", *words.split())
        assert code == 2 and cause in facts["error"]


@pytest.mark.parametrize("pace", ["personal", pytest.param("gentle", marks=pytest.mark.slow)])
def test_the_stations_recording_replays_to_the_same_choices(beckon, settings, profile, pace):
    folder, regions = settings.station.state_dir, things_in_rows(9)
    ProfileStore(folder / "profile").save(profile, "calibration")
    selection = replace(Settings().selection, pace=pace)
    settings = replace(settings, regions=regions[:8], selection=selection, actions=(Action("thing 3", confirm=True),))
    with contextlib.closing(Timelapse(settings, SyntheticBrain(1), 1)) as lapse:
        ends = []
        lapse.station.outcomes.listeners.append(
            lambda x: getattr(x, "choice", None) and ends.append((x.choice, x.flashes))
        )
        for done, wish in enumerate(["thing 8", "help", "thing 3", "pain"]):
            lapse.run(4)
            lapse.station.vision.room.regions, lapse.patient.wish = regions[1:], wish  # one leaves, one comes
            lapse.run(200, until=lambda done=done: len(lapse.choices) > done)
            lapse.patient.wish = None
        lapse.run(2)
    selections = beckon("replay", max(folder.glob("recordings/*.bdf")), "--profile", folder / "profile")[1][
        "selections"
    ]
    chosen = [each for each in selections if each["choice"] is not None]
    assert labels(lapse) == ["thing 8", "help", "thing 3", "pain"]
    assert [(each["choice"], each["flashes"]) for each in chosen] == ends
    assert [each["label"] for each in chosen] == ["thing 8", "help", "thing 3", "yes", "pain"]


def test_a_patient_from_real_eeg_is_as_easy_to_decode_as_the_recordings(beckon, data, tmp_path):
    earlier, later = sorted(data.glob("p300/seven_buttons/J_*"))
    trained = beckon("train", earlier, "--out", tmp_path / "profile")[1]["auc"]
    scores = beckon("replay", later, "--profile", tmp_path / "profile")[1]["scores"]
    facts = beckon("simulate", "choose", "--wants", "thing", "--repeat", 16, "--patient", earlier, later)[1]
    assert facts["auc"] == pytest.approx(trained, abs=0.04) and facts["median_s"] < 10
    assert facts["use_auc"] == pytest.approx(auc(np.array(scores), np.load(later)["is_target"]), abs=0.04)
