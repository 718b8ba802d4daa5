"""The devices that things are tied to: their state, and the orders for them."""

import json
import math
import threading
from collections.abc import Callable, Collection
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from appliance.capabilities import Device, Order, is_slow
from appliance.delivery.mqtt.connection import Message
from appliance.delivery.outbox import Letter, Outbox
from appliance.errors import InputError
from appliance.events import Banner, Clock
from appliance.home.discovery import find_on_broker
from appliance.home.entities import service_for
from appliance.home.home_assistant import Call, HomeAssistant, Link
from appliance.home.orders import REPORT_S, SLOW_REPORT_S, Orders, Progress, report_of
from appliance.home.reports import Reports
from appliance.home.toggles import Toggles
from appliance.home.wires import MOST_REPORT_BYTES, WiredDevice
from appliance.settings.schema import Action, HomeAssistantSettings, Publication, Settings, is_an_entity
from appliance.settings.texts import fill
from appliance.workers import in_background

Connect = Callable[[HomeAssistantSettings, Collection[str]], Link]
_FOR_HOME_ASSISTANT = "$home-assistant/"  # before an entity's id, as a letter's topic. No broker is sent such a one.
_SEARCH_S, _SEARCH_AGAIN_S = 30.0, 3600.0  # while a device is missing, and otherwise
_TOLD_S = 8.0


class Home:
    """Safe on any thread; `step` runs on its own. The publisher carries its letters for the broker, and is told by
    `topics`, `queries`, `take`, `leaves`, `answered` and `connected` what else to do.
    """

    def __init__(self, settings: Settings, outbox: Outbox, clock: Clock, connect: Connect = HomeAssistant) -> None:
        self._outbox, self._clock, self._connect = outbox, clock, connect
        self._orders, self._reports, self._toggles = Orders(clock), Reports(), Toggles(settings)
        self.result, self.leaves, self.answered = self._orders.result, self._orders.leaves, self._orders.answered
        self.queries = self._reports.queries
        self._link: Link | None = None
        self._linked: object = None  # what the link was made for
        self._search: Future[Any] | None = None
        self._searched_s, self._has_searched, self._is_connected = -math.inf, False, False
        self._woken, self._lock = threading.Event(), threading.Lock()
        self._on_broker = frozenset[str]()
        outbox.wakes(self._woken)
        self.adopt(settings)

    def adopt(self, settings: Settings) -> None:
        tied = frozenset(each.device for each in settings.actions if each.device)
        entities = frozenset(filter(is_an_entity, tied))
        with self._lock:
            self._settings = settings
            self._toggles.adopt(settings)
            if tied - entities != self._on_broker:
                self._on_broker, self._searched_s, self._has_searched = tied - entities, -math.inf, False
            if (wanted := (settings.home_assistant, entities)) != self._linked:
                self.close()
                self._linked = wanted
                self._link = self._connect(*wanted) if entities and settings.home_assistant.url else None
        self._woken.set()

    def device(self, label: str) -> Device | None:
        """The one that a label is tied to, if it is known."""
        if not (device_id := self._settings.action_for(label).device):
            return None
        if is_an_entity(device_id):
            return link.devices.get(device_id) if (link := self._link) else None
        device = self._reports.device(device_id)
        return device if self._is_connected or not device else replace(device, is_reachable=False)

    def letters(self, action: Action, name: str = "", order: Order | None = None) -> list[Letter]:
        """For the outbox. With an `order`, `result` then says what becomes of them."""
        if order and order.capability:
            return self._for_device(action, name, order)
        turns = [self._toggles.turn(each) for each in action.allowed if self._settings.mqtt.enabled]
        if order:
            reports = [each.is_reported for each in turns if each.is_reported]
            is_reported = (lambda: all(each() for each in reports)) if turns and len(reports) == len(turns) else None
            undo = partial(self._toggles.undo, turns)
            self._orders.begin(order.id, Progress(action.label, name, len(turns), is_reported, REPORT_S, undo))
        return [Letter(each.topic, each.payload, "action", order.id if order else None) for each in turns]

    def _for_device(self, action: Action, name: str, order: Order) -> list[Letter]:
        device, wired = self.device(action.label), self._reports.wired.get(action.device or "")
        if not (device and device.is_reachable and order.capability and order.capability in device.can):
            self._orders.begin(order.id, Progress(action.label, name, 0, None, REPORT_S))
            return []
        if wired:
            message = wired.wires[order.capability].message(order.value)
        else:
            call = service_for(device.id, order.capability, order.value)
            message = Publication(_FOR_HOME_ASSISTANT + device.id, json.dumps(call))
        report = report_of(order, device)

        def is_reported() -> bool:
            return bool(report and (now := self.device(action.label)) and report(now.state))

        patience_s = SLOW_REPORT_S if is_slow(device, order) else REPORT_S
        self._orders.begin(order.id, Progress(action.label, name, 1, is_reported if report else None, patience_s))
        return [Letter(message.topic, message.payload, "action", order.id)]

    @property
    def topics(self) -> frozenset[str]:
        return self._toggles.topics | self._reports.topics

    def take(self, message: Message) -> None:
        if len(message.payload) <= MOST_REPORT_BYTES:
            self._toggles.take(message)
            self._reports.take(message)

    def connected(self, is_connected: bool) -> None:
        if is_connected != self._is_connected:
            self._is_connected, self._searched_s = is_connected, -math.inf
            self._reports.forget()
            self._woken.set()

    def step(self, wait_s: float = 0.5) -> None:
        if self._woken.wait(wait_s):
            self._woken.clear()
            self._carry()
        self._orders.tick()
        if self._search and not self._search.done():
            return
        every_s = _SEARCH_AGAIN_S if self._on_broker <= self._reports.wired.keys() else _SEARCH_S
        if self._on_broker and self._is_connected and self._clock() - self._searched_s >= every_s:
            self._searched_s, self._search = self._clock(), in_background(self._find_tied)

    def _carry(self) -> None:
        for waiting in self._outbox.waiting():
            if (letter := waiting.letter).topic.startswith(_FOR_HOME_ASSISTANT):
                self._outbox.remove(waiting.number)
                if (link := self._link) and (order_id := letter.alert_id):
                    service, data = json.loads(letter.payload)
                    may_leave, answered = partial(self._may_leave, order_id), partial(self.answered, order_id)
                    link.call(Call(letter.topic.removeprefix(_FOR_HOME_ASSISTANT), service, data, may_leave, answered))

    def _may_leave(self, order_id: str) -> bool:
        return self.leaves(order_id) is not None

    def _find_tied(self) -> None:
        """One that was found stays known, since a broker that restarts may have lost its announcement for a while."""
        tied = self._on_broker
        try:
            found: dict[str, WiredDevice] = {each.id: each for each in find_on_broker(self._settings.mqtt)}
        except InputError:  # the broker's own fault is reported
            return
        self._reports.follow(each for key, each in (self._reports.wired | found).items() if key in tied)
        self._has_searched = tied == self._on_broker

    @property
    def problem(self) -> str | None:
        """A device that is only switched off at the wall is no fault."""
        settings, link = self._settings, self._link
        if link and link.problem:
            return link.problem
        for action in settings.actions:
            if not action.device or self.device(action.label):
                continue
            if is_an_entity(action.device) and not settings.home_assistant.url:
                return "Home Assistant is not connected. Give its address and a token in the console, under Room."
            if is_an_entity(action.device):
                is_missing = link is None or link.tried
            else:
                is_missing = self._has_searched or not settings.mqtt.enabled
            if is_missing:
                return (
                    f'The device for "{settings.name_of(action.label)}" is not found. Choose it again in the console.'
                )
        return None

    def banner(self) -> Banner | None:
        """For a slow device, which the patient has stopped waiting for."""
        if (late := self._orders.late_failure) and self._clock() - late[0] < _TOLD_S:
            return Banner(fill(self._settings.texts.did_not_work, late[1]), "warning")
        return None

    def close(self) -> None:
        if self._link:
            self._link.close()
