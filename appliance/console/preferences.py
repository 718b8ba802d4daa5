"""What the family sets from the console: single settings, tiles, phrase pages, phones and switches."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2

from appliance.activities.spell.pages import pages_of
from appliance.audio.voices.store import VoiceStore
from appliance.audio.voices.synthesiser import PICO
from appliance.calls.rule import call_for
from appliance.care import face
from appliance.care.commands import MAX_NAME
from appliance.care.edits import KEYS, LANGUAGE, PAGES, TILES, is_called, value_of
from appliance.care.first_visit import qr_code
from appliance.care.tile_pictures import SIDE_PX, picture_name, storable, store_picture
from appliance.console.access import Refusal
from appliance.console.plain_words import plainly
from appliance.delivery.bodies import text_in
from appliance.delivery.mqtt.topics import commands_a_station
from appliance.delivery.push.notes import service_key
from appliance.delivery.push.service import Service
from appliance.display.lettering import check_pages, emoji_file
from appliance.errors import InputError
from appliance.events import HELP, Choice
from appliance.home.switches import find_switches
from appliance.settings.reading import check, convert, plain
from appliance.settings.schema import DEFAULT_NEEDS, Action, Need, PhrasePage, Settings, SpellerSettings
from appliance.settings.translation import language_of, languages, translated_tiles
from appliance.station.control import Control
from appliance.vision.photos import decode_photo, read_photo

_VOICE = "speech.voice"


def action_in(body: dict[str, Any], label: str) -> dict[str, Any]:
    """From `phrase`, and from `device`, or `publish`, or else `topic` and `payload`."""
    topic = text_in(body, "topic", 200)
    publish = body.get("publish") or [{"topic": topic, "payload": body.get("payload", "")}] * bool(topic)
    tied = {"device": text_in(body, "device", 300)} if body.get("device") else {}
    return {"label": label, "phrase": text_in(body, "phrase", 200) or None, "publish": publish, **tied}


def checked_action(action: dict[str, Any]) -> dict[str, Any]:
    """Not one of the settings' own rules, since a stored action that breaks it must still open."""
    for publication in convert(Action, action, "", Path()).publish:
        if commands_a_station(publication.topic):
            raise InputError(
                f'"{publication.topic}" commands a Beckon station, so choosing it could take Help away. '
                "Choose another light or switch."
            )
    return action


def _pages_in(given: Any) -> tuple[PhrasePage, ...]:
    """A refusal names the page, since a family cannot tell which one has a number."""
    for page in given if isinstance(given, list) else ():
        try:
            convert(PhrasePage, page, "page", Path())
        except InputError as error:
            if isinstance(page, dict) and isinstance(name := page.get("name"), str) and 0 < len(name) <= MAX_NAME:
                raise InputError(f'Look at the page "{name}". {plainly(str(error))}') from None
    return convert(SpellerSettings, {"pages": given}, "speller", Path()).pages


class Preferences:
    def __init__(self, station: Control) -> None:
        self._station, self._edits = station, station.edits

    def _voices(self) -> list[str]:
        settings = self._edits.settings
        code, own = settings.station.language, VoiceStore(settings.voices_dir).voices()
        built_in = [name for name in PICO if name.partition("-")[0] == code and name != "en-gb"]
        return list(dict.fromkeys([*built_in, *own, f"espeak:{code}", settings.speech.voice]))

    def _tile(self, tile: Need) -> dict[str, Any]:
        settings = self._edits.settings
        action, is_fixed = settings.action_for(tile.label), any(x.label == tile.label for x in self._edits.base.actions)
        own = {"picture": picture_name(tile, settings.pictures_dir), "fixed": is_fixed}
        own["calls"] = call_for(Choice("select", tile.label, tile.name, 1.0, is_need=True), settings) is not None
        return (
            plain(tile)
            | {"phrase": action.phrase or "", "publish": plain(action.publish), "device": action.device}
            | own
        )

    def overview(self) -> dict[str, Any]:
        settings = self._edits.settings
        usual = translated_tiles(DEFAULT_NEEDS, language_of(Settings()), language_of(settings))
        return {
            "values": {key: value_of(settings, key) for key in KEYS if key not in (TILES, PAGES)},
            "languages": {code: each.name for code, each in languages().items()},
            "voices": self._voices(),
            "tiles": [self._tile(each) for each in settings.tiles],
            "usual_tiles": plain(usual),
            "pages": plain(pages_of(settings.speller)),
            "phones": self._station.phones.listed(),
            "time": f"{self._station.now():%H:%M}",
        }

    def change(self, body: dict[str, Any]) -> None:
        """All of them, or none."""
        if TILES in body:
            raise InputError("Tiles are changed at /api/tiles.")
        if body.get(_VOICE) not in (None, *self._voices()):
            raise InputError("There is no such voice.")
        settings = self._edits.settings
        if (
            body.get(LANGUAGE, settings.station.language) != settings.station.language
            and settings.speech.voice not in VoiceStore(settings.voices_dir).voices()
        ):
            body = {_VOICE: None} | body
        pages = _pages_in(body.get(PAGES) or [])
        check_pages(pages)
        if len({page.name for page in pages}) < len(pages):
            raise InputError("Give each page a name of its own.")
        if body.get(PAGES) == plain(pages_of(replace(settings.speller, pages=()))):  # they then follow the language
            body = body | {PAGES: []}
        self._edits.update(settings=body)

    def set_tiles(self, body: dict[str, Any]) -> None:
        """The whole list, in order. A new tile has no `label` yet, and gets its name for one."""
        settings, given = self._edits.settings, body.get("tiles")
        if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
            raise InputError('"tiles" must be a list.')
        tiles, actions = list[Need](), dict[str, Any].fromkeys((each.label for each in settings.tiles), None)
        for each in given:
            if not (name := text_in(each, "name", MAX_NAME)):
                raise InputError("Give each tile a name.")
            label, picture = text_in(each, "label", MAX_NAME) or name, text_in(each, "picture", 40)
            if label in {tile.label for tile in tiles} | {region.label for region in settings.regions}:
                raise InputError(f'The name "{name}" is taken. Choose another.')
            if picture and not emoji_file(picture):
                picture = str(self._photo(picture))
            tiles.append(Need(label, name, picture, label == HELP or each.get("alert") is True))
            # A program that knows no devices must not untie one, nor a new tile take the name of one in the list.
            action = action_in(
                ({} if each.get("publish") else {"device": settings.action_for(label).device}) | each, label
            )
            is_own = (action["phrase"] or action["publish"] or "device" in action) and not each.get("fixed")
            actions[label] = checked_action(action) if is_own else None
        self._edits.update(settings={TILES: storable(tuple(tiles), settings)}, actions=actions)

    def _photo(self, name: str) -> Path:
        if not (path := self._edits.settings.pictures_dir / Path(name).name).is_file():
            raise InputError("A tile's picture must be one emoji, or a photo.")
        return path

    def add_picture(self, content: bytes) -> dict[str, Any]:
        photo = decode_photo(io.BytesIO(content), "The upload", SIDE_PX)
        return {"picture": store_picture(self._edits.settings.pictures_dir, photo)}

    def set_face(self, content: bytes) -> None:
        self._station.set_face(decode_photo(io.BytesIO(content), "The upload", 4 * face.SIDE_PX))

    def face(self) -> tuple[str, bytes]:
        if not (path := self._edits.settings.display.face):
            raise Refusal(404, "There is nothing here.")
        return "image/png", cv2.imencode(".png", read_photo(path, face.SIDE_PX))[1].tobytes()

    def picture(self, name: str) -> tuple[str, bytes]:
        """As the patient's screen draws it."""
        drawing = emoji_file(name)
        return (
            ("image/svg+xml", drawing.read_bytes()) if drawing else ("image/png", self._photo(name[:60]).read_bytes())
        )

    def add_phone(self, body: dict[str, Any]) -> dict[str, Any]:
        Service(url := text_in(body, "url", 2000), "The address")
        phone: dict[str, Any] = {"url": url, "name": text_in(body, "name", MAX_NAME)}
        if not is_called(body):
            if not phone["name"] or any(each.name == phone["name"] for each in self._edits.settings.people):
                raise InputError("Give each person a name of their own.")
            if url in self._edits.settings.alerts.notify:
                raise InputError("That phone is already called, and must stay so.")
            phone["calls"] = False
        self._edits.update(phones={service_key(url): phone})
        return self.subscription(service_key(url))

    def _added(self, key: str) -> Service:
        if key not in self._edits.phone_owners() or not (service := self._station.phones.service(key)):
            raise InputError("No such phone was added here.")
        return service

    def subscription(self, key: str) -> dict[str, Any]:
        """Where an ntfy phone subscribes, from the very URL that is pushed to. Never for one of the settings file."""
        service = self._added(key)
        return {"key": key, "subscription": service.subscription, "app_link": service.app_link}

    def subscription_code(self, key: str) -> tuple[str, bytes]:
        if not (address := self._added(key).subscription):
            raise Refusal(404, "There is nothing here.")
        return "image/png", cv2.imencode(".png", qr_code(address).pixels)[1].tobytes()

    def remove_phone(self, body: dict[str, Any]) -> None:
        if (key := text_in(body, "key", 60)) not in self._edits.phone_owners():
            raise InputError("No such phone was added here.")
        self._station.remove_phone(key)

    def switches(self) -> dict[str, Any]:
        return {"switches": [plain(each) for each in find_switches(self._edits.settings.mqtt)]}

    def try_action(self, body: dict[str, Any]) -> None:
        """As a choice would, but with no selection published and nothing asked of the patient."""
        settings = self._edits.settings
        action = convert(Action, checked_action(action_in(body, "tried")), "", settings.station.state_dir)
        check(replace(settings, actions=(action,)))
        if not action.publish:
            raise InputError("Choose what to switch.")
        self._station.publish(action.publish)
