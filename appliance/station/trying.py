"""The tied devices as a caregiver sees them, and trying one out."""

import time
from typing import Any

from appliance.activities.operate.wording import state_of
from appliance.capabilities import Capability, Order, Result
from appliance.delivery.outbox import Outbox
from appliance.errors import InputError
from appliance.home.home import Home
from appliance.settings.schema import Settings

_PATIENCE_S, _POLL_S = 6.0, 0.05


def tied_devices(home: Home, settings: Settings, base: Settings) -> list[dict[str, Any]]:
    """`state` is in the patient's words, or None while the device cannot be reached."""
    tied = []
    for action in (each for each in settings.actions if each.device):
        device = found if (found := home.device(action.label)) and found.is_reachable else None
        tied.append(
            {
                "label": action.label,
                "name": settings.name_of(action.label),
                "device": action.device,
                "state": device and state_of(device, "", settings.texts).removeprefix(": "),
                "can_try": bool(device and Capability.POWER in device.can),
                "fixed": any(each.label == action.label for each in base.actions),
            }
        )
    return tied


def try_device(home: Home, outbox: Outbox, settings: Settings, label: str) -> Result:
    """Switches it the other way, as the patient would, and waits to learn what became of that."""
    if not ((device := home.device(label)) and Capability.POWER in device.can):
        raise InputError("That cannot be switched just now.")
    order, until_s = Order(Capability.POWER, not device.state.get(Capability.POWER)), time.monotonic() + _PATIENCE_S
    outbox.post(home.letters(settings.action_for(label), settings.name_of(label), order))
    while not (result := home.result(order.id)).is_final and time.monotonic() < until_s:
        time.sleep(_POLL_S)
    return result if result.is_final else Result.SENT
