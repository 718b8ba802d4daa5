"""Who would hear a call."""

from collections.abc import Sequence
from typing import Any

from appliance.calls.alerts import Alerts
from appliance.calls.nurse_call import NurseCall
from appliance.calls.phones import Phones
from appliance.delivery.mqtt.publisher import Publisher
from appliance.events import Clock
from appliance.settings.translation import language_of

_CONSOLE_GONE_S = 10.0
_ADD_A_PHONE = "Add a phone in the console, under Set-up."
_TEST_A_PHONE = "No phone has answered a test yet. Send one from the console, and answer it from the notification."


def reach_of(
    phones: int, broker: bool | None, console: bool = False, untested: int = 0, nurse_call: bool = False
) -> dict[str, Any]:
    """`phones` counts only those that have answered. `broker` is whether anything listens there, or None if that cannot
    be told.
    """
    if phones:
        level = "phones"
        words = f"A call is pushed to {phones} tested phones." if phones > 1 else "A call is pushed to 1 tested phone."
        words += " It also rings the nurse call." * nurse_call
    elif nurse_call:
        level, words = "nurse_call", "A call rings the nurse call." + f" {_TEST_A_PHONE}" * bool(untested)
    elif broker is not False:
        listens = "Something listens at the broker." if broker else "The broker does not say whether anything listens."
        advice = _TEST_A_PHONE if untested else "No phone is set up here. Test that a call reaches a person."
        level, words = "broker", f"{listens} {advice}"
    elif console:
        level, words = "console", f"Only an open console would ring, and not on a sleeping phone. {_ADD_A_PHONE}"
    else:
        level, words = "nobody", f"Nobody would hear a call, except by the station's own alarm. {_ADD_A_PHONE}"
    if untested and level in ("console", "nobody"):
        words = f"A call may reach nobody. {_TEST_A_PHONE}"
    return {"level": level, "advice": words}


class Reach:
    def __init__(
        self,
        alerts: Alerts,
        publisher: Publisher,
        phones: Phones,
        nurse_call: NurseCall | None,
        clock: Clock,
    ) -> None:
        self._alerts, self._publisher, self._phones, self._clock = alerts, publisher, phones, clock
        self._nurse_call, self._console_s = nurse_call, -1e9

    def console_rings(self, alerts: Sequence[dict[str, Any]]) -> None:
        """An open page that can ring is being given these."""
        self._console_s = self._clock()
        for alert in alerts:
            self._alerts.heard(alert["id"])

    def follow_nurse_call(self) -> None:
        """A call has been taken once the box reports that its relay has dropped for it."""
        if self._nurse_call and self._nurse_call.is_passing_on_a_call:
            for alert in self._alerts.open():
                if alert["urgent"]:
                    self._alerts.heard(alert["id"])

    def summary(self) -> dict[str, Any]:
        settings = self._alerts.settings
        phones = len((working := self._phones.working()) & self._phones.tested.answered.keys())
        broker = settings.mqtt.enabled and self._publisher.has_listeners
        is_wired = bool(self._nurse_call and self._nurse_call.is_working)
        reach = reach_of(
            phones, broker, self._clock() - self._console_s < _CONSOLE_GONE_S, len(working) - phones, is_wired
        )
        return reach | {"advice": language_of(settings).translate(reach["advice"])}
