"""A real station and the example automations against the real Home Assistant. `make home-assistant` runs it.

This file runs on Home Assistant's Python. Its arguments are the station's `beckon` command and a scratch folder.
"""

import asyncio
import json
import socket
import subprocess
import sys
from pathlib import Path

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import load_yaml

AUTOMATIONS = Path(__file__).parents[1] / "config/home-assistant/automations.yaml"


async def until(what, condition, seconds=150):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.1)
    print("ok:", what, flush=True)


async def start(folder, port):
    (folder / "configuration.yaml").write_text("{}")
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update(["http", "file_upload", "websocket_api"])
    await async_setup_component(hass, "homeassistant", {})
    entry = config_entries.ConfigEntry(
        **{"domain": "mqtt", "title": "MQTT", "source": "user", "version": 1, "minor_version": 2, "options": {}},
        **{
            "data": {"broker": "127.0.0.1", "port": port},
            "unique_id": None,
            "discovery_keys": {},
            "subentries_data": None,
        },
    )
    await hass.config_entries.async_add(entry)
    (folder / "automations.yaml").write_text(AUTOMATIONS.read_text().replace("beckon_bedside", "beckon_demo"))
    assert await async_setup_component(hass, "automation", {"automation": load_yaml(folder / "automations.yaml")})
    await hass.async_start()
    return hass


async def check(beckon, folder, port):
    hass, calls = await start(folder, port), []
    for domain, service in (("notify", "mobile_app_phone"), ("light", "toggle")):
        hass.services.async_register(domain, service, core.callback(lambda call: calls.append(call)))

    def state(name):
        return getattr(hass.states.get(name), "state", None)

    def notes():
        return [call.data for call in calls if call.domain == "notify"]

    async def press(button):
        await hass.services.async_call("button", "press", {"entity_id": f"button.beckon_demo_{button}"}, blocking=True)

    station = subprocess.Popen([beckon, "demo", "--headless", "--stay", "--broker", f"127.0.0.1:{port}"])
    try:
        await until("the station is discovered", lambda: state("sensor.beckon_demo_state") == "choosing")
        await until("signal quality", lambda: state("sensor.beckon_demo_signal_quality") == "good")
        await until("the lamp is switched", lambda: [call.domain for call in calls] == ["light"])
        body = json.dumps(
            {
                key: value
                for key, value in hass.states.get("event.beckon_demo_selection").attributes.items()
                if key in ("id", "label")
            }
        )
        await hass.services.async_call("mqtt", "publish", {"topic": "beckon/demo/selection", "payload": body})
        await until("help reaches the phone", lambda: notes() and notes()[0]["title"] == "demo: Help")
        assert sum(call.domain == "light" for call in calls) == 1, "a resent selection switched the lamp again"
        await until(
            "the alert sensors",
            lambda: (state("sensor.beckon_demo_alert"), state("binary_sensor.beckon_demo_calling")) == ("Help", "on"),
        )
        hass.bus.async_fire("mobile_app_notification_action", {"action": notes()[0]["data"]["actions"][0]["action"]})
        await until("the notification's button answers", lambda: state("sensor.beckon_demo_alert") == "off")
        await until("the phone offers to arrive", lambda: notes()[-1]["data"]["actions"][0]["title"] == "I am here")
        hass.bus.async_fire("mobile_app_notification_action", {"action": notes()[-1]["data"]["actions"][0]["action"]})
        minor = {"station": "demo", "name": "Camera fault", "kind": "fault", "urgent": False, "state": "open"}
        for _ in range(3):
            fault = json.dumps(minor | {"id": "1", "advice": "x"})
            await hass.services.async_call("mqtt", "publish", {"topic": "beckon/demo/alert", "payload": fault})
        await asyncio.sleep(2)
        assert ["data" in each for each in notes() if "Camera" in each["title"]] == [False], "a minor fault rings"
        await press("acknowledge")
        await press("arrived")
        await press("pause")
        await until("the pause button", lambda: state("sensor.beckon_demo_state") == "paused")
        for service, shown in (("turn_on", "on"), ("turn_off", "off")):
            await hass.services.async_call("switch", service, {"entity_id": "switch.beckon_demo_cap_off"})
            await until(f"cap off: {shown}", lambda shown=shown: state("switch.beckon_demo_cap_off") == shown)
        body = {"topic": "beckon/demo/command/cap_off", "payload": '{"minutes": 0.02}'}
        await hass.services.async_call("mqtt", "publish", body)
        await until("the reminder", lambda: "Time for the cap" in notes()[-1]["title"])
        station.kill()
        await until("station offline", lambda: "offline" in notes()[-1]["title"])
        assert notes()[-1]["data"]["channel"] == "alarm_stream"
        await until("and again", lambda: sum("offline" in each["title"] for each in notes()) == 2)
    finally:
        station.kill()
        await hass.async_stop(force=True)


if __name__ == "__main__":
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        free = probe.getsockname()[1]
    broker = subprocess.Popen(["/usr/sbin/mosquitto", "-p", str(free)], stderr=subprocess.DEVNULL)  # loopback only
    try:
        asyncio.run(check(sys.argv[1], Path(sys.argv[2]), free))
    finally:
        broker.kill()
