"""The home's devices: finding them, tying each to a thing, and the way to Home Assistant."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from appliance.capabilities import Device
from appliance.care.commands import MAX_NAME
from appliance.delivery.bodies import text_in
from appliance.errors import InputError
from appliance.home.discovery import find_on_broker
from appliance.home.home_assistant import find_entities
from appliance.home.switches import switch_of
from appliance.settings.reading import check, convert, plain
from appliance.settings.schema import HomeAssistantSettings
from appliance.settings.translation import language_of
from appliance.station.control import Control


def _told(device: Device) -> dict[str, Any]:
    return {"id": device.id, "name": device.name, "kind": device.kind.value}


class Ties:
    def __init__(self, station: Control) -> None:
        self._station, self._edits = station, station.edits

    def _on_broker(self) -> list[dict[str, Any]]:
        """Those that go two ways have their plain messages too."""
        found = find_on_broker(self._edits.settings.mqtt)
        return [_told(each.device) | {"switch": plain(switch_of(each))} for each in found]

    def _in_home_assistant(self) -> list[dict[str, Any]]:
        return [_told(each) for each in find_entities(self._edits.settings.home_assistant)]

    def find(self) -> dict[str, Any]:
        """What one source cannot give is a problem, and hides nothing of the other's."""
        settings = self._edits.settings
        sources = [self._in_home_assistant] * bool(settings.home_assistant.url)
        sources += [self._on_broker] * (settings.mqtt.enabled or not sources)
        devices, problems = [], []
        with ThreadPoolExecutor() as pool:
            for search in [pool.submit(each) for each in sources]:
                try:
                    devices += search.result()
                except InputError as error:
                    problems.append(language_of(settings).translate(str(error)))
        return {"devices": devices, "problems": problems}

    def tie(self, body: dict[str, Any]) -> None:
        """To the thing or tile of that `label`, or under a new `name` for the patient's list alone."""
        settings, label, name = self._edits.settings, text_in(body, "label", MAX_NAME), text_in(body, "name", MAX_NAME)
        if not ((device := text_in(body, "device", 300)) and (label or name)):
            raise InputError("Choose a device, and give it a name.")
        if not label and name in self._edits.labels() | {each.label for each in settings.actions}:
            raise InputError(f'The name "{name}" is taken. Choose another.')
        self._check_own(label := label or name)
        self._edits.update(
            actions={label: {"label": label, "phrase": settings.action_for(label).phrase, "device": device}}
        )

    def untie(self, body: dict[str, Any]) -> None:
        self._check_own(label := text_in(body, "label", MAX_NAME))
        if (action := self._edits.settings.action_for(label)).device:
            self._edits.update(actions={label: {"label": label, "phrase": action.phrase} if action.phrase else None})

    def _check_own(self, label: str) -> None:
        if any(each.label == label for each in self._edits.base.actions):
            raise InputError("What that does is set in the settings file.")

    def checked_access(self, body: dict[str, Any]) -> dict[str, str] | None:
        """Tried out first. A stored token is never sent to a new address, so both must be given. None for neither."""
        url, token = text_in(body, "url", 200).rstrip("/"), text_in(body, "token", 2000)
        access = {"url": url if "://" in url or not url else f"http://{url}", "token": token}
        section = convert(HomeAssistantSettings, access, "home_assistant", Path())
        section = replace(section, ca_file=self._edits.base.home_assistant.ca_file)
        check(replace(self._edits.settings, home_assistant=section))
        if url:
            find_entities(section)
        return access if url else None
