"""The checks of the camera, the detector, the sound, the broker and the disk."""

import contextlib
import queue
import shutil
import time
import uuid
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from appliance.audio.mixer import Level
from appliance.audio.speaker import Speaker, alarm_tone, outputs
from appliance.audio.speech import synthesiser_for
from appliance.calls.reach import reach_of
from appliance.calls.tested_phones import count_tested
from appliance.decoding.profile import ProfileStore
from appliance.decoding.trainer import usable_profile
from appliance.delivery.mqtt.connection import Connection, Message, Receipt
from appliance.delivery.mqtt.topics import topic
from appliance.delivery.push.pusher import services_of
from appliance.eeg.recorder import RESERVE_MB
from appliance.errors import BeckonError
from appliance.files import write_atomically
from appliance.selftest.check import Check, Status, at_most, witnessed
from appliance.settings.schema import Settings
from appliance.vision.models import ModelStore
from appliance.vision.sources import FROZEN_S, FreezeWatch, Source
from firmware_bridge.errors import DeviceError


def camera_checks(camera: Source | None) -> list[Check]:
    if camera is None:
        return [Check("camera", "picture", "skip", 'vision.source is "none"')]
    watch, frames = FreezeWatch(), 0
    try:
        camera.open()
        picture, started_s = camera.read(), time.monotonic()
        while time.monotonic() - started_s < FROZEN_S + 0.7:
            picture = camera.read()
            frames += not camera.live or watch.changed(picture, time.monotonic())
            time.sleep(camera.interval_s)
    except (DeviceError, cv2.error) as error:
        return [Check("camera", "picture", "fail", f"{frames} new pictures", "a moving picture", str(error))]
    finally:
        camera.close()
    rate_hz = frames / (time.monotonic() - started_s)
    advice = "" if rate_hz >= 4 else "The camera is slow. Give it more light, and a USB port of its own."
    return [
        Check("camera", "rate", "warn" if advice else "pass", f"{rate_hz:.1f} a second", "at least 4", advice),
        brightness_check(picture),
    ]


def brightness_check(picture: np.ndarray) -> Check:
    level = float(picture.mean()) / 2.55
    advice = (
        ""
        if 10 <= level <= 92
        else "Objects will be missed. Light the room evenly, and face the camera away from the window."
    )
    return Check(
        "camera",
        "brightness",
        "warn" if advice else "pass",
        f"{level:.0f}% at {picture.shape[1]} x {picture.shape[0]}",
        "10 to 92%",
        advice,
    )


def detector_check(settings: Settings) -> Check:
    try:
        detector = ModelStore(settings.station.state_dir).load(settings.vision.model)
    except BeckonError as error:
        return Check("models", "detector", "fail", "it does not load", "its checksum matches", str(error))
    blank = np.full((480, 640, 3), 128, np.uint8)
    detector.detect(blank, False)
    started_s = time.monotonic()
    detector.detect(blank, False)
    advice = "Outlines will lag behind moving things. Use a smaller model."
    return at_most(
        "models", "detector", 1000 * (time.monotonic() - started_s), "ms", (600, 5000), advice, settings.vision.model
    )


def profile_check(settings: Settings, channels: tuple[str, ...]) -> Check:
    limit = "an AUC of at least 0.75"
    try:
        profile = usable_profile(ProfileStore(settings.profile_dir), channels)
    except BeckonError as error:
        return Check("models", "profile", "fail", "it cannot be used", limit, str(error))
    if profile is None:
        return Check("models", "profile", "warn", "none yet", limit, "Calibrate with the patient, from the console.")
    advice = "" if profile.auc >= 0.75 else "Choosing will be slow. Calibrate again when the patient is fresh."
    return Check("models", "profile", "warn" if advice else "pass", f"AUC {profile.auc:.2f}", limit, advice)


def audio_checks(settings: Settings, was_heard: Callable[[], bool | None]) -> list[Check]:
    """Plays the alarm's tone. An open output proves little, so `was_heard` asks a person, if there is one."""
    speaker, names = Speaker(settings.speech.output), "; ".join(outputs()) or "none"
    try:
        speaker.open()
        level = speaker.turn_up()
        speaker.play(alarm_tone())
        while speaker.is_busy:
            time.sleep(0.05)
        heard = was_heard() if speaker.is_playing else False
    except DeviceError as error:
        return [speaker_check(str(error))]
    finally:
        speaker.close()
    advice = f"Set speech.output to the right one of: {names}. Check its volume, and that it is switched on."
    tone = witnessed("audio", "tone", heard, "heard", advice)
    return [speaker_check(None), volume_check(level), tone, speech_check(settings)]


def volume_check(level: Level | None) -> Check:
    if level is None:
        return Check("audio", "volume", "skip", "no mixer was read")
    measured = "muted" if level.is_muted else f"{level.db:.0f} dB"
    return Check("audio", "volume", "pass" if level.is_full else "fail", measured, "full", level.problem or "")


def speaker_check(problem: str | None) -> Check:
    measured = "no output" if problem else "an output is open"
    return Check("audio", "speaker", "fail" if problem else "pass", measured, "an output for the alarm", problem or "")


def speech_check(settings: Settings) -> Check:
    if not settings.speech.enabled:
        return Check("audio", "speech", "skip", "it is switched off, or espeak-ng is missing")
    with contextlib.closing(synthesiser_for(settings)) as synthesise:
        synthesise("test")  # a station starts its voice only once
        started_s = time.monotonic()
        synthesise("Beckon self-test")
    if synthesise.problem:
        return Check("audio", "speech", "fail", "not the named voice", "a voice", synthesise.problem)
    return at_most("audio", "speech", 1000 * (time.monotonic() - started_s), "ms", (1000, 8000), "Stop other programs.")


def _has_listeners(settings: Settings) -> bool | None:
    """Says that the station is offline, which is true while it is being tested, and reads the receipt."""
    connection = Connection(settings.mqtt)
    if not (settings.mqtt.enabled and connection.connect()):
        return False
    try:
        connection.publish(topic(settings.station.name, "availability"), "offline")
        receipt = connection.receipts.get(timeout=5)[1]
        return None if receipt is Receipt.UNKNOWN else receipt is Receipt.PASSED_ON
    except queue.Empty:
        return False
    finally:
        connection.drop()


def call_checks(settings: Settings, reach: dict[str, Any] | None = None, nurse_call: bool = False) -> list[Check]:
    """`reach` is a running station's own. Nothing is pushed: "Test my phone" in the console does that."""
    try:
        services_of(settings.alerts)
    except BeckonError as error:
        return [Check("calls", "who would hear", "fail", "a bad URL", "a phone", str(error))]
    untested = len(set(settings.alerts.notify)) - (tested := count_tested(settings))
    reach = reach or reach_of(tested, _has_listeners(settings), untested=untested, nurse_call=nurse_call)
    statuses: dict[str, Status] = {"phones": "pass", "nurse_call": "pass", "nobody": "fail"}
    status, watched = statuses.get(reach["level"], "warn"), bool(settings.alerts.heartbeat_url or nurse_call)
    advice = "A dead station cannot call. Set alerts.heartbeat_url, or run `beckon watch --notify` on another machine."
    return [
        Check(
            "calls", "who would hear", status, reach["level"], "a phone", "" if status == "pass" else reach["advice"]
        ),
        Check(
            "calls",
            "outside watcher",
            "pass" if watched else "warn",
            "set" if watched else "none",
            "one",
            "" if watched else advice,
        ),
    ]


def broker_check(settings: Settings) -> Check:
    if not settings.mqtt.enabled:
        return Check("broker", "round trip", "skip", "mqtt.enabled is false")
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    name = topic(settings.station.name, f"selftest/{uuid.uuid4().hex}")
    connection = Connection(settings.mqtt, subscriptions=[name], on_message=inbox.put)
    if not connection.connect():
        return Check("broker", "round trip", "fail", "no connection", "at most 250 ms", connection.problem)
    try:
        started_s = time.monotonic()
        connection.publish(name, "{}")
        inbox.get(timeout=5)
        return at_most(
            "broker", "round trip", 1000 * (time.monotonic() - started_s), "ms", (250, 3000), "Use a wired network."
        )
    except queue.Empty:
        advice = (
            f"The broker does not pass messages on. Let this user read and write {topic(settings.station.name, '#')}."
        )
        return Check("broker", "round trip", "fail", "no answer in 5 s", "at most 250 ms", advice)
    finally:
        connection.drop()


def storage_checks(settings: Settings) -> list[Check]:
    folder = settings.station.state_dir
    probe = folder / f"selftest-{uuid.uuid4().hex}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        started_s = time.monotonic()
        write_atomically(probe, bytes(4096))
        took_ms = 1000 * (time.monotonic() - started_s)
        probe.unlink()
    except OSError as error:
        advice = (
            f"{folder} cannot be written ({error.strerror}). Run the test as the station's user, and check the disk."
        )
        return [Check("storage", "write", "fail", "not possible", "at most 100 ms", advice)]
    free_mb = shutil.disk_usage(folder).free / 1e6
    enough: Status = "pass" if free_mb >= 5 * RESERVE_MB else "warn" if free_mb >= RESERVE_MB else "fail"
    advice = "" if enough == "pass" else "Free some disk space, or lower recording.quota_mb."
    return [
        at_most("storage", "write", took_ms, "ms", (100, 5000), "Every call waits for this disk. Use a faster one."),
        Check("storage", "free space", enough, f"{free_mb:.0f} MB", f"at least {5 * RESERVE_MB} MB", advice),
    ]
