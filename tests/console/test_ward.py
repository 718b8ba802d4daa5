import json
import re
import socket
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from selenium.webdriver.common.by import By

from appliance.calls.ward import Ward
from appliance.delivery.mqtt.connection import Message
from appliance.simulation.rig.mosquitto import wait_for
from tests.browser import NASTY, TABLET, fill, phone_browser, press, resize, sees
from tests.console.clients import PASSWORD, request
from tests.console.wards import Beds


def tell(ward, station, leaf, body):
    payload = body if isinstance(body, str) else json.dumps(body)
    ward.take(Message(f"beckon/{station}/{leaf}", payload.encode(), True))


def call(name, label="pain", **more):
    return {"id": name, "label": label, "kind": "need", "state": "open", "time": "1970-01-01T00:10:00Z"} | more


def order(ward):
    return [x["station"] for x in sorted(ward.rows.values(), key=lambda x: (x["rank"], x["since_s"]))]


def test_the_most_pressing_comes_first_and_a_wait_outlasts_a_repeat_and_a_wrong_clock(clock):
    ward = Ward(clock)
    tell(ward, "old", "status", {"alerts": [call("a")]})
    clock.now_s += 10
    tell(ward, "calm", "status", {"state": "resting", "alerts": [call("t", kind="test", urgent=False)]})
    tell(ward, "minor", "alert", call("m", kind="fault", urgent=False))
    tell(ward, "asleep", "status", {"state": "cap_off", "cap_off": {"until": "soon"}})
    tell(ward, "answered", "status", {"expected": [call("b", state="acknowledged", by="Sam")]})
    tell(ward, "gone", "availability", "offline")
    tell(ward, "broken", "alert", call("f", kind="fault"))
    tell(ward, "new", "alert", call("c", time="1970-01-01T00:00:00Z"))
    tell(ward, "help", "alert", call("h", "help"))
    assert order(ward) == ["help", "old", "new", "broken", "gone", "answered", "asleep", "minor", "calm"]
    assert [name for name in order(ward) if ward.rows[name]["rings"]] == order(ward)[:5]
    tell(ward, "old", "alert", call("a", state="acknowledged", by="Sam"))
    tell(ward, "old", "alert", call("a"))  # a late copy
    assert ward.rows["old"]["level"] == "answered"
    tell(ward, "old", "alert", call("a2", repeats="a"))
    assert [(x["id"], x["since_s"]) for x in ward.rows["old"]["calls"]] == [("a2", 600)]
    tell(ward, "new", "status", {"alerts": []})  # older than its alert
    assert ward.rows["new"]["rings"]


def test_an_offline_station_rings_until_it_is_noted_and_again_for_anything_new(clock):
    ward = Ward(clock)
    tell(ward, "bed", "alert", call("a"))
    tell(ward, "quiet", "availability", "online")
    tell(ward, "bed", "availability", "offline")
    ward.note_offline("bed", "Sam")
    tell(ward, "bed", "alert", call("a"))
    assert not ward.rows["bed"]["rings"]
    tell(ward, "bed", "alert", call("b"))
    assert ward.rows["bed"]["rings"]
    ward.reconnected()  # both calls were answered while the broker was away, and the other station has gone
    tell(ward, "bed", "availability", "online")
    tell(ward, "bed", "status", {"state": "choosing", "alerts": []})
    assert [ward.rows[x]["level"] for x in ("bed", "quiet")] == ["calm", "offline"]
    tell(ward, "quiet", "availability", "")
    assert list(ward.rows) == ["bed"]


KEYS = st.sampled_from(["id", "alerts", "expected", "state", "cap_off", "time", "repeats", "urgent", "until"])
PLAIN = st.sampled_from([None, 0, 7, True, "", "a", "acknowledged", "offline", "9999-12-31T23:59:59-23:00"])
JSON = st.recursive(PLAIN, lambda x: st.lists(x, max_size=2) | st.dictionaries(KEYS, x, max_size=4), max_leaves=8)


@given(st.lists(st.tuples(st.sampled_from(["alert", "status", "availability"]), JSON), max_size=4))
def test_nothing_on_the_broker_stops_the_ward(messages):
    tell(ward := Ward(), "good", "alert", call("a"))
    for leaf, body in messages:
        tell(ward, "bad", leaf, body)
    assert json.loads(json.dumps(ward.rows))["good"]["rings"]


@pytest.mark.live
@pytest.mark.xdist_group("busy")
def test_a_nurse_follows_two_hundred_stations_and_answers_a_call(broker, tmp_path):
    def listed():
        return page.execute_script("return [...document.querySelectorAll('.bed h2')].map(x => x.textContent)")

    beds = Beds(broker.settings, tmp_path, 200)
    beds.report("Bed 7", state="cap_off", cap_off={"until": datetime.now(UTC).isoformat(), "overdue": False})
    beds.say("Bed 31", "availability", "offline")
    beds.call("Bed 112", "suction", advice=NASTY)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    words = [sys.executable, "-m", "appliance", "watch", "--broker", f"127.0.0.1:{broker.settings.port}"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*words, "--web", str(port)], **pipes) as watch, phone_browser() as page:
        try:
            link = re.search(r"http\S+", watch.stderr.readline())[0]
            assert {request(link, "GET", f"/api/{x}").status for x in ("state", "events")} == {401}
            page.get(link)
            fill(page, pair_password=PASSWORD, pair_again=PASSWORD + "\n")
            sees(page, "All is well: 197", "ward-phone")
            fill(page, name="Nurse Kim\t")
            resize(page, *TABLET, is_dark=True)
            beds.call("Bed 200", "help")
            wait_for(lambda: listed() == ["Bed 200", "Bed 112", "Bed 31", "Bed 7"])
            page.find_element(By.ID, "station").click()
            wait_for(lambda: page.execute_script("return rang"))
            sees(page, "2 calling", "ward-tablet")
            press(page, "I am coming: Bed 200, Help")
            wait_for(lambda: [x["by"] for x in beds.alerts("Bed 200").expected()] == ["Nurse Kim"])
            wait_for(lambda: listed() == ["Bed 112", "Bed 31", "Bed 200", "Bed 7"])
            for text in ("I am here: Bed 200, Help", "Noted: Bed 31, Offline"):
                press(page, text)
            sees(page, "Noted by Nurse Kim")
            wait_for(lambda: "Bed 200" not in listed())
            assert len(beds.alerts("Bed 112").open()) == 1
            beds.close()
            broker.stop()
            sees(page, "No call can be seen until it is back", "ward-no-broker")
        finally:
            watch.terminate()
        assert watch.wait(10) == 0
        sees(page, "has lost the ward's computer")
