"""What each released format version stored must open whole. The samples hold synthetic EEG, and are never rewritten."""

import shutil
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from appliance.calls.alerts import Alerts
from appliance.calls.tested_phones import count_tested
from appliance.care.edits import Edits
from appliance.care.trends import Trends
from appliance.console.access import Access
from appliance.decoding import learning
from appliance.decoding.examples import Examples
from appliance.decoding.flicker.codes import Codes
from appliance.decoding.profile import ProfileStore
from appliance.delivery.outbox import Outbox
from appliance.language.notebook import Notebook
from appliance.mail.mailbox import Mailbox
from appliance.settings.reading import load_settings
from appliance.settings.schema import Settings, StationSettings
from appliance.simulation.patient.brain import MONTAGE
from appliance.vision.taught.finder import Recogniser
from appliance.vision.taught.store import ObjectStore
from tests.days import among, first_choice, labels
from tests.pictures import pinboard


@pytest.fixture(params=[1, 2, 3])
def state(request, tmp_path):
    """A later folder holds only the files whose format changed."""
    for version in range(1, request.param + 1):
        for name in ("profile", "recordings") if version > 1 else ():
            shutil.rmtree(tmp_path / "state" / name)
        shutil.copytree(Path(__file__).with_name(str(version)), tmp_path / "state", dirs_exist_ok=True)
    return tmp_path / "state"


def test_the_settings_and_the_consoles_edits(state):
    settings = Edits(load_settings(state / "beckon.toml")).settings
    assert [region.label for region in settings.regions] == ["lamp", "Fan"] and settings.flicker.approved
    assert settings.vision.rename == {"cup": "My tea"} and settings.action_for("lamp").publish[0].payload == "ON"


def test_the_profile_decodes_the_recording(beckon, state):
    facts = beckon("replay", next(state.glob("recordings/*.bdf")), "--profile", state / "profile")[1]
    assert facts["selections"][0]["label"] == "help"


def test_the_profile_still_chooses_and_goes_on_learning(day, state):
    profile = ProfileStore(state / "profile").load()
    lapse = day(among("need:pain"), profile=profile)
    first_choice(lapse)
    assert labels(lapse) == ["pain"]
    assert learning.train(Examples.joined([profile.examples] * 2), profile.channels, profile.model)[0].separation > 1


def test_a_call_that_never_left_is_still_waiting(state, clock):
    settings = load_settings(state / "beckon.toml")
    outbox = Outbox(state / "outbox.sqlite", clock)
    assert "help" in [alert["label"] for alert in Alerts(settings, outbox, clock).open()]
    assert {each.letter.topic for each in outbox.waiting()} == {"beckon/bed 1/alert", "beckon/bed 1/selection"}
    history = outbox.history(100)
    outbox.close()
    again = Outbox(state / "outbox.sqlite", clock)
    assert again.history(100) == history != [] and Alerts(settings, again, clock).unreached() == ["Help"]
    again.close()


def test_the_taught_object_and_the_flicker_codes(state):
    assert [each.label for each in Recogniser(ObjectStore(state / "objects")).find(pinboard())] == ["poster"]
    assert Codes.load(state, MONTAGE, 250, 60).capacity == 4


def test_the_familys_set_up_and_their_backup(beckon, tmp_path, clock):
    new, stored = tmp_path / "new", Path(__file__).with_name("3")
    shutil.copytree(stored, old := tmp_path / "old")
    Access("", clock, old / "logins.json").log_in("open sesame", "phone")
    (config := tmp_path / "beckon.toml").write_text("station.state_dir = 'new'")
    assert beckon("restore", stored / "backup.zip", "--config", config)[0] == 0
    for folder in (old, new):
        edits = Edits(Settings(station=StationSettings(state_dir=folder)))
        assert edits.settings.tiles[-1].name == "Water" and list(edits.phone_owners().values()) == ["Sam"]
        assert Trends(folder).summary(date(2026, 12, 19), 1)[0]["seconds"] == 6.5


def test_the_draft_and_the_learnt_messages(state):
    notebook = Notebook(state)
    assert (notebook.draft, notebook.messages) == (("g", "good "), {"thank you": 2})


def test_the_chosen_devices_and_the_tested_phones():
    edits = Edits(Settings(station=StationSettings(state_dir=Path(__file__).with_name("4"))))
    amplifier, display = edits.settings.amplifier, edits.settings.display
    assert (amplifier.board, amplifier.channels, display.width_cm) == ("ganglion", ("Cz", "Pz", "PO7", "PO8"), 60)
    assert edits.problem is None and list(edits.phone_owners().values()) == ["Sam"]
    assert count_tested(edits.settings) == 1


def test_the_tied_devices_the_people_and_their_messages(tmp_path, clock):
    edits = Edits(Settings(station=StationSettings(state_dir=Path(__file__).with_name("5") / "home")))
    settings, outbox = edits.settings, Outbox(tmp_path / "outbox.sqlite", clock, inline=True)
    assert (settings.action_for("Blind").device, settings.home_assistant.token) == ("cover.hall_window", "sample")
    assert [each.name for each in settings.people] == ["Ada"] and not settings.alerts.notify
    sent, answer = (mailbox := Mailbox(settings, outbox, lambda: datetime(2026, 1, 2, tzinfo=UTC))).all
    assert (mailbox.by_token(sent.token).text, answer.text, answer.is_new) == ("come soon", "On Sunday", True)
    assert mailbox.photo(answer).shape == (6, 8, 3)
    outbox.close()
