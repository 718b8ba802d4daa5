"""Point, find and draw, as the patient meets them."""

import uuid
from datetime import UTC, datetime
from typing import Any

import cv2
import numpy as np

from appliance.activities.contract import Keep, Notice, Say, Script, Stage
from appliance.activities.draw.canvas import painted, svg
from appliance.activities.draw.library import library
from appliance.activities.methods import Methods
from appliance.activities.point.windows import outlined
from appliance.activities.rapid.bursts import present
from appliance.activities.select.breaks import STOP, worked
from appliance.activities.select.options import Option, help_option
from appliance.activities.select.prompts import Picked, step, unless_help, yes_or_no
from appliance.decoding.decoder import ProfileDecoder
from appliance.events import YES, Choice, Picture, Tile, View
from appliance.vision.album import index_album

RESULTS = "results"
_BEST_FEW = 5
_LOOK_S = 5.0


def _begin(stage: Stage, state: str, budget: int, possible: bool = True) -> Script[Methods | None]:
    """These need a profile: a picture that is shown once gives no mean to compare."""
    stage.state = state
    if not possible or not isinstance(stage.decoder, ProfileDecoder):
        yield Notice(stage, View("message", stage.settings.texts.unavailable), 3.0)
        return None
    return Methods(
        stage.settings.activities.method, budget, stage.chance.getrandbits(32), stage.decoder.profile.separation
    )


def _show(stage: Stage, picture: np.ndarray, caption: str, seconds: float) -> Script[None]:
    yield Notice(stage, View("rapid", caption, picture=Picture(picture)), seconds)


def _keep(stage: Stage, activity: str, name: str, confidence: float, files: dict[str, bytes], **details: Any) -> None:
    """The first file is the one to show. Only its name goes over MQTT."""
    stem = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{activity}-{uuid.uuid4().hex[:6]}"
    for ending, content in files.items():
        stage.emit(Keep(f"{RESULTS}/{stem}{ending}", content))
    stage.emit(Choice(activity, activity, name, confidence, {"picture": stem + next(iter(files)), **details}))


def _encoded(ending: str, picture: np.ndarray) -> bytes:
    return cv2.imencode(ending, picture)[1].tobytes()


def point(stage: Stage) -> Script[None]:
    texts, picture = stage.settings.texts, stage.picture
    methods = yield from _begin(stage, "pointing", stage.settings.activities.point_stimuli, picture is not None)
    if methods is None or picture is None:
        return
    stage.emit(Say(texts.point_start))
    yield from _show(stage, picture, texts.point_start, _LOOK_S)
    search = yield from worked(stage, lambda: methods.point(picture))
    if not (search and (yield from present(stage, search, texts.point_task, methods.budget))):
        return
    mask, clear = (yield from worked(stage, search.result)) or (None, False)
    if mask is None or not clear:
        stage.emit(Say(texts.unclear))
        yield Notice(stage, View("message", texts.unclear), 3.0)
        return
    yield from _show(stage, shown := outlined(picture, mask), texts.point_confirm, 4.0)
    answer = yield from yes_or_no(stage, texts.point_confirm, "confirm", Picture(shown))
    if answer and answer.option.place == YES:
        files = {
            ".jpg": _encoded(".jpg", shown),
            ".view.jpg": _encoded(".jpg", picture),
            ".mask.png": _encoded(".png", mask * np.uint8(255)),
        }
        _keep(stage, "point", texts.pointed, answer.confidence, files)
        yield from _show(stage, shown, texts.pointed, 3.0)


def find(stage: Stage) -> Script[None]:
    settings, texts = stage.settings, stage.settings.texts
    folder = settings.activities.album
    methods = yield from _begin(stage, "finding", settings.activities.find_stimuli, folder is not None)
    if methods is None or folder is None:
        return
    stage.emit(Say(texts.find_task))
    yield Notice(stage, View("message", texts.find_task), _LOOK_S)
    album = yield from worked(stage, lambda: index_album(folder, settings.station.state_dir / "cache"))
    search = album and (yield from worked(stage, lambda: methods.find(album)))
    if not (album and search and (yield from present(stage, search, texts.find_task, methods.budget))):
        return
    best = yield from worked(
        stage, lambda: {album.names[x]: album.photo(x, 1280) for x in search.ranking()[:_BEST_FEW]}
    )
    photos = [
        Tile(f"card:{number}", name, "", Picture(photo)) for number, (name, photo) in enumerate((best or {}).items())
    ]
    picked = yield from pick_card(stage, texts.find_pick, [*photos, Tile(STOP, "stop", texts.stop, "✋")])
    if best and picked and picked.option.place != STOP:
        photo = best[picked.option.label]
        _keep(
            stage, "find", texts.found, picked.confidence, {".jpg": _encoded(".jpg", photo)}, photo=picked.option.label
        )
        yield from _show(stage, photo, "", 12.0)


def draw(stage: Stage) -> Script[None]:
    settings, texts = stage.settings, stage.settings.texts
    methods = yield from _begin(stage, "drawing", settings.activities.draw_stimuli)
    if methods is None:
        return
    stage.emit(Say(texts.draw_task))
    yield Notice(stage, View("message", texts.draw_task), _LOOK_S)
    search = yield from worked(stage, lambda: methods.draw(library(settings.drawings_dir) if methods.is_paper else {}))
    if search is None:
        return
    try:
        yield from present(stage, search, texts.draw_task, methods.budget, lambda: painted(search.polygons, 400))
    finally:  # many minutes of work are kept, whatever ended them
        drawing = painted(search.polygons, 512)
        if search.polygons:
            _keep(stage, "draw", texts.drawn, 1.0, {".png": _encoded(".png", drawing), ".svg": svg(search.polygons)})
    yield from _show(stage, drawing, texts.drawn if search.polygons else texts.nothing, _LOOK_S)


def pick_card(stage: Stage, caption: str, tiles: list[Tile]) -> Script[Picked | None]:
    groups = [*((Option(tile.place, tile.label, tile.name),) for tile in tiles), (help_option(stage, 1.0),)]
    view = View("cards", caption, tiles=tuple(tiles), offered=frozenset(group[0].place for group in groups))
    yield Notice(stage, view, 3.0)
    return (yield from unless_help(stage, (yield from step(stage, "menu", view, groups))))
