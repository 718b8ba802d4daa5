"""Changes made from the console. They are kept beside the settings file, which is never rewritten."""

import copy
import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from appliance.errors import InputError
from appliance.events import SPELL
from appliance.files import read_versioned, write_versioned
from appliance.settings import Settings
from appliance.settings_file import check, convert

log = logging.getLogger(__name__)
VERSION = 2  # version 1 has no "settings"
_MOST_NAMES = 200


class Edits:
    """`settings` is the file's settings with the edits on top. `changed` is told of each new state."""

    def __init__(self, base: Settings, changed: Callable[[Settings], None] = lambda settings: None) -> None:
        self.settings = self._base = base
        self._changed = changed
        self._path = base.station.state_dir / "edits.json"
        self._lock = threading.Lock()
        self._edits: dict[str, Any] = {"rename": {}, "block": {}, "regions": {}, "actions": {}, "settings": {}}
        self._stored_labels: set[str] = set()
        if self._path.exists():
            try:
                stored = {"settings": {}} | read_versioned(self._path, VERSION)
                edits = {key: dict(stored[key]) for key in self._edits}
                self._stored_labels = set(edits["regions"])
                self.settings, self._edits = self._applied(edits), edits
            except (InputError, AttributeError, KeyError, TypeError, ValueError) as error:
                log.error("The console's changes cannot be used, and are set aside as edits.unusable: %s", error)
                self._path.replace(self._path.with_suffix(".unusable"))

    def _applied(self, edits: dict[str, Any]) -> Settings:
        base = self._base
        if len(edits["rename"]) + len(edits["block"]) > _MOST_NAMES:
            raise InputError(f"At most {_MOST_NAMES} objects can be renamed or blocked.")
        table = {"regions": list(edits["regions"].values()), "actions": list(edits["actions"].values())}
        drawn = convert(Settings, table | {"vision": {"rename": edits["rename"]}}, "", self._path.parent)
        blocked = [label for label, is_on in (dict.fromkeys(base.vision.block, True) | edits["block"]).items() if is_on]
        # Where the file has since come to use a label, the file wins. The speller's tile is younger than some regions.
        taken = self._labels_in_file()
        settings = replace(
            base,
            vision=replace(base.vision, block=tuple(blocked), rename=base.vision.rename | drawn.vision.rename),
            regions=(*base.regions, *(region for region in drawn.regions if region.label not in taken)),
            actions=(*base.actions, *(action for action in drawn.actions if action.label not in taken)),
        )
        for key, value in edits["settings"].items():
            name, _, option = key.partition(".")
            section = getattr(settings, name)
            checked = getattr(convert(type(section), {option: value}, name, self._path.parent), option)
            settings = replace(settings, **{name: replace(section, **{option: checked})})
        check(settings)
        return settings

    def _labels_in_file(self) -> set[str]:
        base = self._base
        tiles = {x.label for x in base.tiles} - ({SPELL} & self._stored_labels)
        return tiles | {x.label for x in base.regions} | {x.label for x in base.actions}

    def _set(self, label: str, **values: Any) -> None:
        """None removes. Nothing changes unless the result is valid and stored."""
        with self._lock:
            edits = copy.deepcopy(self._edits)
            for section, value in values.items():
                edits[section] = {
                    key: each for key, each in (edits[section] | {label: value}).items() if each is not None
                }
            settings = self._applied(edits)
            write_versioned(self._path, VERSION, edits)
            self._edits, self.settings = edits, settings
            self._changed(settings)

    def rename(self, label: str, name: str) -> None:
        self._set(label, rename=name or None)

    def block(self, label: str, blocked: bool) -> None:
        self._set(label, block=None if blocked == (label in self._base.vision.block) else blocked)

    def change(self, key: str, value: Any) -> None:
        """A single setting, such as "selection.pace". None goes back to the file's."""
        self._set(key, settings=value)

    def add_region(self, region: dict[str, Any], action: dict[str, Any]) -> None:
        if region["label"] in self._labels_in_file() | self._edits["regions"].keys():
            raise InputError(f'The name "{region["label"]}" is taken. Choose another.')
        self._set(region["label"], regions=region, actions=action)

    def remove_region(self, label: str) -> None:
        self._set(label, regions=None, actions=None)

    def drawn_labels(self) -> list[str]:
        return [label for label in self._edits["regions"] if label not in self._labels_in_file()]

    def blocked_labels(self) -> list[str]:
        """Without the outdoor things that are hidden by default."""
        usual = Settings().vision.block
        return [label for label in self.settings.vision.block if label not in usual]
