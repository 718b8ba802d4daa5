"""The further activities, and the patient's menu of them."""

from collections.abc import Callable

from appliance.activities import pastimes
from appliance.activities.contract import Notice, Script, Stage
from appliance.activities.flicker.sweep import sweep
from appliance.events import Tile, View

Task = Callable[[Stage], Script[None]]


def _switch_to(method: str) -> Task:
    def switch(stage: Stage) -> Script[None]:
        stage.method = method
        yield Notice(stage, View("message", getattr(stage.settings.texts, method)), 1.5)

    return switch


NEEDS = {
    "point": "a calibration and the camera",
    "find": "a calibration, and activities.album in the settings",
    "draw": "a calibration",
    "flicker": "a clinician's approval in the settings",
    "sweep": "a clinician's approval in the settings",
}


def is_possible(stage: Stage, name: str) -> bool:
    settings, calibrated = stage.settings, stage.decoder.calibrated
    rapid = {"point": stage.picture is not None, "find": settings.activities.album is not None, "draw": True}
    return calibrated and rapid[name] if name in rapid else name == "flash" or settings.flicker.approved


TASKS: dict[str, Task] = {
    "point": pastimes.point,
    "find": pastimes.find,
    "draw": pastimes.draw,
    "flash": _switch_to("flash"),
    "flicker": _switch_to("flicker"),
    "sweep": sweep,
}


def menu(stage: Stage) -> Script[None]:
    settings = stage.settings
    emoji = {"point": "👉", "find": "🖼️", "draw": "🎨", "flicker": "✨", "flash": "💡", "back": "🏠"}
    names = [name for name in emoji if name == "back" or (name != stage.method and is_possible(stage, name))]
    tiles = [Tile(f"card:{name}", name, getattr(settings.texts, name), emoji[name]) for name in names]
    picked = yield from pastimes.pick_card(stage, settings.texts.menu, tiles)
    if picked and picked.option.label in TASKS:
        yield from TASKS[picked.option.label](stage)
