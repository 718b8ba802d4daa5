"""How point, find and draw begin, and how they show and keep a result."""

import uuid
from datetime import UTC, datetime
from typing import Any

import cv2
import numpy as np

from appliance.activities.contract import Context, Keep, Notice, Script
from appliance.activities.rapid.search import Plan
from appliance.decoding.decoder import ProfileDecoder
from appliance.events import Choice, Picture, View

RESULTS = "results"
LOOK_S = 5.0


def begin(context: Context, budget: int, possible: bool = True) -> Script[Plan | None]:
    """These need a profile: a picture that is shown once gives no mean to compare."""
    if not possible or not isinstance(context.decoder, ProfileDecoder):
        yield Notice(context, View("message", context.settings.texts.unavailable), 3.0)
        return None
    profile, method = context.decoder.profile, context.settings.activities.method
    return Plan(method, budget, context.chance.getrandbits(32), profile.separation, profile.response.size)


def show(context: Context, picture: np.ndarray, caption: str, seconds: float) -> Script[None]:
    yield Notice(context, View("rapid", caption, picture=Picture(picture)), seconds)


def keep_result(
    context: Context, activity: str, name: str, confidence: float, files: dict[str, bytes], **details: Any
) -> None:
    """The first file is the one to show. Only its name goes over MQTT."""
    stem = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{activity}-{uuid.uuid4().hex[:6]}"
    for ending, content in files.items():
        context.emit(Keep(f"{RESULTS}/{stem}{ending}", content))
    context.emit(Choice(activity, activity, name, confidence, {"picture": stem + next(iter(files)), **details}))


def encoded(ending: str, picture: np.ndarray) -> bytes:
    return cv2.imencode(ending, picture)[1].tobytes()
