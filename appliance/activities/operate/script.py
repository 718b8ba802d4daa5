"""The dialogues: a device's controls, the list of devices, and an action's own messages."""

from collections.abc import Callable
from dataclasses import replace

from pygame import Rect

from appliance.activities.contract import Context, GaveUp, Notice, Option, Picked, Say, Script
from appliance.activities.operate.controls import Control, controls_of
from appliance.activities.operate.wording import EMOJI, question_for, state_of, word_for
from appliance.activities.select.cards import BACK, back_tile, choose_from_list
from appliance.activities.select.prompts import SHOWN_S, choice_of, choose_card, offering, yes_or_no
from appliance.capabilities import Capability, Device, Kind, Order, Result, Value, is_slow
from appliance.display.layout import Layout
from appliance.events import CONTROL, YES, Box, Tile, View
from appliance.settings.texts import capitalised, fill

_LONGEST_WAIT_S, _SLOW_WAIT_S = 5.5, 1.5  # Help does not flash meanwhile
_STEP_SHOWN_S, _FAILURE_SHOWN_S = 0.4, 3.5
_FIRST_PATIENCE_S, _NEXT_PATIENCE_S = 15.0, 10.0
_AGAIN = 8.0  # times as likely as another control: the step that was just taken


def _outcome(context: Context, order: Order, view: View, may_be_slow: bool = False) -> Script[Result]:
    """Done, sent or failed. One that is slow to report counts as sent, and a banner says if it then fails."""
    began_s = context.now_s

    def is_known() -> bool:
        result, waited_s = context.home.result(order.id), context.now_s - began_s
        is_left_to_it = may_be_slow and result is Result.UNDER_WAY and waited_s > _SLOW_WAIT_S
        return result.is_final or is_left_to_it or waited_s > _LONGEST_WAIT_S

    yield Notice(context, view, 0.0, is_known)
    return result if (result := context.home.result(order.id)).is_final else Result.SENT


def _about(option: Option, caption: str, result: Result = Result.WAITING) -> View:
    """In the room, so that the patient sees the thing itself change. Only what is done turns green."""
    view = View("message" if option.place.startswith("card:") else "room", caption, offered=frozenset([option.place]))
    return replace(view, chosen=option.place if result is Result.DONE else None, is_warning=result is Result.FAILED)


def _tell(context: Context, option: Option, caption: str, result: Result, spoken: str = "") -> Script[None]:
    context.emit(Say(spoken or caption))
    yield Notice(context, _about(option, caption, result), _FAILURE_SHOWN_S if result is Result.FAILED else SHOWN_S)


def publish(context: Context, picked: Picked) -> Script[None]:
    """An action that lists its own messages. Its phrase, such as "The lamp is on", is not said if they fail."""
    option, texts, order = picked.option, context.settings.texts, Order()
    context.emit(replace(choice_of(context, picked), order=order))
    result = yield from _outcome(context, order, _about(option, ""))
    caption = fill(
        {Result.DONE: texts.done, Result.SENT: texts.sent}.get(result, texts.did_not_work), capitalised(option.name)
    )
    phrase = context.settings.action_for(option.label).phrase or option.name
    yield from _tell(context, option, caption, result, "" if result is Result.FAILED else phrase)


def _box_of(context: Context, option: Option) -> Box | None:
    """On the screen, for a thing that was picked by flicker, and so never flashed."""
    thing = next((each for each in context.things if each.place == option.place), None)
    if thing is None or context.picture is None:
        return None
    x, y = Rect(0, 0, *context.picture.shape[1::-1]).fit(Layout(context.settings).picture).topleft
    return x + thing.box[0], y + thing.box[1], x + thing.box[2], y + thing.box[3]


class Operation:
    """The controls of the device that `picked` is tied to. `confirmed` is told of each pick that bears that one out."""

    def __init__(self, context: Context, picked: Picked, confirmed: Callable[[Picked], None] = lambda x: None) -> None:
        self._context, self._confirmed = context, confirmed
        self._picked = replace(picked, box=picked.box or _box_of(context, picked.option))
        self._option, self._texts = picked.option, context.settings.texts
        self._name = capitalised(picked.option.name)
        self._assumed: dict[Capability, Value] = {}
        self._last: Picked | None = None
        self._tiles: tuple[Tile, ...] = ()
        self._news = ""  # of the last control, in place of the state

    def _device(self) -> Device | None:
        device = self._context.home.device(self._option.label)
        return device if device and device.is_reachable and controls_of(device, self._assumed) else None

    def run(self) -> Script[None]:
        while device := self._device():
            if not (control := (yield from self._choose(device))) or not (yield from self._carry_out(control)):
                return
        yield from _tell(self._context, self._option, fill(self._texts.out_of_reach, self._name), Result.FAILED)

    def _view(self, device: Device) -> View:
        """Nothing flashes where the thing lay: a look that lingers there must pick nothing."""
        controls = {f"control:{each.label}": each for each in controls_of(device, self._assumed)}
        tiles = [Tile(place, x.label, word_for(x, self._texts), x.emoji) for place, x in controls.items()]
        # A motor may have moved on by the time that the patient has chosen.
        offered = [BACK, *(place for place, x in controls.items() if not x.is_spent or self._is_moving(x))]
        caption = self._news or state_of(device, self._name, self._texts)
        view = View("panel", caption, tiles=(*tiles, back_tile(self._context)), clear_of=self._picked.box)
        return offering(view, offered)

    def _is_moving(self, control: Control) -> bool:
        return self._last is not None and control.capability in (Capability.OPEN, Capability.POSITION)

    def _choose(self, device: Device) -> Script[Control | None]:
        context, last, controls = self._context, self._last, controls_of(device, self._assumed)
        asks_again = device.kind in (Kind.LOCK, Kind.DOOR)
        if len(controls) == 1 and not (asks_again or last):
            return controls[0] if (yield from self._agrees(controls[0], device, self._picked.box)) else None
        patience_s = _NEXT_PATIENCE_S if last else _FIRST_PATIENCE_S
        before, view = self._tiles, self._view(device)
        self._tiles, is_unmoved = view.tiles, view.tiles == before
        picked = yield from choose_card(context, CONTROL, view, patience_s, last if is_unmoved else None, _AGAIN)
        if picked is None or picked.option.place == BACK:
            if picked is None and last is None:
                context.emit(GaveUp())
            return None
        self._last, self._news = picked, ""
        # By its state as it is now, since someone else may have turned it down meanwhile.
        device = self._device() or device
        now = (each for each in (*controls_of(device, self._assumed), *controls) if each.label == picked.option.label)
        control = next(now)
        if asks_again and control.capability is not Capability.STOP:
            return control if (yield from self._agrees(control, device, picked.box)) else None
        if last is None:
            self._confirmed(picked)
        return control

    def _agrees(self, control: Control, device: Device, gaze: Box | None) -> Script[bool]:
        context, question = self._context, question_for(control, device, self._name, self._texts)
        answer = yield from yes_or_no(context, question, "confirm", clear_of=gaze)
        if answer and answer.option.place == YES:
            self._confirmed(answer)
            return True
        context.emit(GaveUp())
        yield Notice(context, _about(self._option, self._texts.cancelled), SHOWN_S)
        return False

    def _carry_out(self, control: Control) -> Script[bool]:
        """Whether the controls stay up."""
        context, option, texts = self._context, self._option, self._texts
        if not (device := self._device()):
            return True
        order, details = Order(control.capability, control.value), {"device": device.id, "control": control.label}
        choice = choice_of(context, self._picked)
        context.emit(replace(choice, details=details, order=order, seconds=None if self._assumed else choice.seconds))
        stays = control.stays and (control.capability is not Capability.OPEN or Capability.STOP in device.can)
        stays = stays and self._last is not None
        waiting = self._view(device) if stays else _about(option, "")
        result = yield from _outcome(context, order, waiting, is_slow(device, order))
        self._assumed[control.capability], device = control.value, self._device() or device
        told = {Result.DONE: state_of(device, self._name, texts), Result.SENT: fill(texts.sent, self._name)}
        caption = told.get(result) or fill(texts.did_not_work, self._name)
        if result is Result.FAILED or not stays:
            yield from _tell(context, option, caption, result)
            return False
        self._news = caption if result is Result.SENT else ""
        context.emit(Say(caption))
        chosen = f"control:{control.label}" if result is Result.DONE else None
        yield Notice(context, replace(self._view(device), chosen=chosen), _STEP_SHOWN_S)
        return True


def device_tiles(context: Context) -> list[Tile]:
    settings = context.settings
    devices = {each.label: context.home.device(each.label) for each in settings.actions if each.device}
    return [
        Tile(f"card:device:{label}", label, settings.name_of(label), EMOJI[device.kind] if device else "🔌")
        for label, device in devices.items()
    ]


def from_list(context: Context) -> Script[None]:
    """For what the camera cannot see, and by ear."""
    if picked := (yield from choose_from_list(context, context.settings.texts.which_device, device_tiles(context))):
        yield from Operation(context, picked).run()
