"""What became of each order: done only once the device reports it, sent if it reports nothing, and otherwise failed."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from appliance.capabilities import Capability, Device, Order, Result, State
from appliance.events import Clock

log = logging.getLogger(__name__)
LEAVE_S = 3.0  # after that it stays unsent, since the patient is told that it did not work
REPORT_S, SLOW_REPORT_S = 5.0, 30.0
_KEPT = 50
_CLOSE_ENOUGH = 0.1  # of a step


def _has_moved(before: State, now: State, capability: Capability, goal: float, step: float) -> bool:
    if capability not in now:
        return False
    slack, left = _CLOSE_ENOUGH * step, abs(now[capability] - goal)
    return left <= slack or (capability in before and left < abs(before[capability] - goal) - slack)


def report_of(order: Order, device: Device) -> Callable[[State], bool] | None:
    """Tells from a later state whether the order has been carried out. None if the device would not say.

    Devices round levels to steps of their own, and motors take their time, so a move towards the goal counts.
    """
    capability, value, before = order.capability, order.value, device.state
    if capability is Capability.VOLUME_STEP and Capability.VOLUME in before:
        level = before[Capability.VOLUME]
        return lambda now: (now.get(Capability.VOLUME, level) - level) * value > 0
    if capability in (Capability.OPEN, Capability.POSITION) and device.reports & {capability, Capability.POSITION}:
        is_end = capability is Capability.OPEN
        goal = 100.0 * value if is_end else value
        way = (1 if value else -1) if is_end else goal - before.get(Capability.POSITION, goal)
        return lambda now: (
            now.get(Capability.MOTION, 0) * way > 0
            or _has_moved(before, now, Capability.POSITION, goal, 20)
            or (is_end and Capability.POSITION not in now and now.get(Capability.OPEN) == value)
        )
    if capability is None or capability not in device.reports:
        return None
    if limits := device.can[capability]:
        return lambda now: _has_moved(before, now, capability, value, limits.step)
    return lambda now: now.get(capability) == value


@dataclass
class Progress:
    label: str
    name: str
    unsent: int  # letters
    is_reported: Callable[[], bool] | None
    patience_s: float
    undo: Callable[[], None] = lambda: None  # if it fails
    began_s: float = 0.0
    unreceipted: int = 0
    result: Result = Result.WAITING


class Orders:
    """Safe on any thread. A result that is final never changes, and nothing leaves after it."""

    def __init__(self, clock: Clock) -> None:
        self.late_failure: tuple[float, str] | None = None  # when, and the name: one that the patient took for sent
        self._clock, self._lock = clock, threading.RLock()
        self._orders: dict[str, Progress] = {}

    def begin(self, order_id: str, progress: Progress) -> None:
        with self._lock:
            for earlier in self._orders.values():  # a blind that is stopped will never get where it was sent
                if earlier.label == progress.label and earlier.result is Result.UNDER_WAY:
                    earlier.result = Result.SENT
            progress.began_s, progress.unreceipted = self._clock(), progress.unsent
            self._orders = dict(list(self._orders.items())[-_KEPT:]) | {order_id: progress}
            if not progress.unsent:
                self._end(progress, Result.FAILED)

    def leaves(self, order_id: str) -> float | None:
        """For a carrier with one of its letters in hand: for how many seconds that may still arrive, if at all."""
        with self._lock:
            if self.result(order_id) is not Result.WAITING or not (progress := self._orders[order_id]).unsent:
                return None
            if (age_s := self._clock() - progress.began_s) > LEAVE_S:
                return None
            progress.unsent -= 1
            return progress.patience_s - age_s

    def answered(self, order_id: str, was_taken: bool) -> None:
        with self._lock:
            if (progress := self._orders.get(order_id)) and not progress.result.is_final:
                progress.unreceipted -= 1
                if not was_taken:
                    self._end(progress, Result.FAILED)
                elif not progress.unreceipted:
                    progress.result = Result.UNDER_WAY

    def result(self, order_id: str) -> Result:
        with self._lock:
            if (progress := self._orders.get(order_id)) is None:
                return Result.FAILED
            if not progress.result.is_final:
                self._judge(progress)
            return progress.result

    def _judge(self, progress: Progress) -> None:
        age_s = self._clock() - progress.began_s
        if progress.result is Result.UNDER_WAY and (progress.is_reported is None or progress.is_reported()):
            self._end(progress, Result.DONE if progress.is_reported else Result.SENT)
        elif age_s > (LEAVE_S if progress.unsent else progress.patience_s):
            self._end(progress, Result.FAILED)

    def _end(self, progress: Progress, result: Result) -> None:
        progress.result = result
        log.info("%s: %s.", progress.name, result)
        if result is Result.FAILED:
            progress.undo()
        if result is Result.FAILED and progress.patience_s > REPORT_S:
            self.late_failure = self._clock(), progress.name

    def tick(self) -> None:
        """For those that nobody waits for any more."""
        with self._lock:
            for progress in self._orders.values():
                if not progress.result.is_final:
                    self._judge(progress)
