"""What runs while the station cannot start: the alarm, and every way to tell a person."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from appliance.audio.speech import Voice
from appliance.calls.alerts import Alerts
from appliance.calls.nurse_call import NurseCall
from appliance.care.commands import Acknowledge, Arrived, Command, CommandFilter
from appliance.care.edits import Edits
from appliance.care.health import NAMES
from appliance.delivery.mqtt.publisher import Publisher
from appliance.delivery.outbox import Outbox
from appliance.delivery.push.emergencies import hand_over
from appliance.delivery.push.pusher import Pusher, services_of
from appliance.errors import InputError
from appliance.files import write_atomically
from appliance.settings.reading import parse_settings, settings_text
from appliance.settings.schema import Settings
from appliance.workers import Worker, carry_on, notify
from firmware_bridge.trigger_box import TriggerBox

log = logging.getLogger(__name__)
_LAST_GOOD, _SPARE_OUTBOX = "last-good-settings.toml", "fallback.sqlite"
_CALL_OFF_S = 3.0


def remember_settings(path: Path, state_dir: Path) -> None:
    with contextlib.suppress(OSError, InputError):
        write_atomically(state_dir / _LAST_GOOD, settings_text(path).encode())


def last_good_settings(path: Path) -> Settings:
    """To reach someone by, when the file at `path` can no longer be read."""
    try:
        return parse_settings(settings_text(Settings().station.state_dir / _LAST_GOOD), path)
    except (InputError, OSError):
        return Settings()


def call_off(settings: Settings) -> None:
    """The station can start now. It ends a call in its own outbox by itself, but knows nothing of a spare one."""
    if (path := settings.station.state_dir / _SPARE_OUTBOX).exists():
        call_about(settings, None, _CALL_OFF_S, threading.Event())
        with (
            contextlib.suppress(InputError),
            contextlib.closing(Outbox(path, time.monotonic)) as spare,
            contextlib.closing(Outbox(path.with_name("outbox.sqlite"), time.monotonic)) as own,
        ):
            hand_over(spare, own)
        for each in path.parent.glob(f"{path.stem}.*"):
            each.unlink()


def call_about(settings: Settings, reason: str | None, seconds: float, stop: threading.Event) -> None:
    """Call for that long, in whichever ways the settings still allow. Earlier open calls go on too."""
    settings = Edits(settings).settings  # the family's phones are there
    clock, path = time.monotonic, settings.station.state_dir / ("outbox.sqlite" if reason else _SPARE_OUTBOX)
    try:
        outbox = Outbox(path, clock)
    except InputError:  # a newer release's, which must stay as it is
        outbox = Outbox(path.with_name(_SPARE_OUTBOX), clock)
    alerts = Alerts(settings, outbox, clock)
    voice = Voice(replace(settings, speech=replace(settings.speech, enabled=False)))
    if reason is None:
        alerts.resolve("start")
    elif not alerts.stands("start"):
        alerts.raise_alert("start", NAMES["start"], f"The patient cannot call. {reason}"[:900], "fault")

    def obey(command: Command) -> None:
        if isinstance(command, Acknowledge | Arrived):
            (alerts.arrived if isinstance(command, Arrived) else alerts.acknowledge)(command.alert_id, command.by)

    steps: dict[str, Callable[[], float | None]] = {"voice": voice.step}
    publisher, commands = None, CommandFilter(settings.station.name, clock, obey)
    with contextlib.suppress(InputError):
        if settings.mqtt.enabled:
            steps["network"] = (publisher := Publisher(settings, outbox, alerts, clock, commands)).step
    for key, service in services_of(settings.alerts, skip_bad=True).items():
        steps[key] = Pusher(key, service, outbox, alerts, clock, lambda: None).step
    nurse_call = NurseCall(TriggerBox(settings.onsets.serial_port, clock), clock)
    if settings.nurse_call.enabled and reason:
        steps["nurse_call"] = nurse_call.step
    workers = [Worker(name, step, clock, 60, failed=carry_on) for name, step in steps.items()]
    for worker in workers:
        worker.start()
    until_s = clock() + seconds
    while clock() < until_s and not stop.wait(0.2):
        alerts.tick(can_ask=False)
        nurse_call.beat(alerts.is_calling)
        voice.call_out(alerts.unreached())
        if publisher:
            unknown = {"method": "flash", "calibrated": False, "signal": {"quality": "unknown", "channels": {}}}
            calls = {"alerts": alerts.open(), "most_pressing": alerts.most_pressing(), "expected": alerts.expected()}
            publisher.show({"state": "fault", "devices": {}, "cap_off": None, **unknown, **calls})
        notify("READY=1\nWATCHDOG=1\nSTATUS=cannot start")
    for worker in workers:
        worker.stop()
    stuck = {worker.name for worker in workers if not worker.join()}
    if "voice" not in stuck:
        voice.close()
    if publisher and "network" not in stuck:
        publisher.close()
    if "nurse_call" not in stuck:
        nurse_call.close()
    outbox.close()
