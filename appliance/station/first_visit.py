"""How far the family has come in setting up a new station, and the invitation on its screen."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from appliance.errors import InputError
from appliance.events import Banner, Clock, Picture, View
from appliance.outputs.outbox import Outbox
from appliance.settings import Settings

STEPS = ("language", "cap", "calibration", "call", "done")
_MODULE_PX, _QUIET_MODULES = 12, 2  # OpenCV adds two more
_LOOK_S = 5.0  # how often the address is asked for, since the network may come after the station


def qr_code(text: str) -> Picture:
    modules = np.pad(cv2.QRCodeEncoder.create().encode(text), _QUIET_MODULES, constant_values=255)
    return Picture(cv2.cvtColor(modules.repeat(_MODULE_PX, 0).repeat(_MODULE_PX, 1), cv2.COLOR_GRAY2BGR))


class FirstVisit:
    """A station is new if it has no profile and is to be calibrated. With `console.pairing` it then waits for the
    family, and raises no alarm for a cap that nobody has put on yet. A station that has a profile never waits.
    """

    def __init__(self, settings: Settings, outbox: Outbox, is_new: bool, clock: Clock) -> None:
        self.address: Callable[[], str | None] = lambda: None  # the console's, as a phone reaches it
        self.code: Callable[[], str] = lambda: ""  # that lets its reader choose the password, while there is none
        self._outbox, self._clock, self._pairing = outbox, clock, settings.console.pairing and settings.console.enabled
        self._address, self._looked_s = "", -math.inf
        self._qr: tuple[str, Picture] | None = None
        if is_new and settings.calibration.at_first_start and outbox.fact("setup") is None:
            outbox.post(facts={"setup": STEPS[0], "setup_waits": True})

    @property
    def step(self) -> str | None:
        return step if (step := self._outbox.fact("setup")) in STEPS[:-1] else None

    def go_to(self, step: str) -> None:
        if step not in STEPS:
            raise InputError(f'"step" must be one of {", ".join(STEPS)}')
        self._outbox.post(facts={"setup": step})
        if step in STEPS[-2:]:
            self.stop_waiting()

    @property
    def waits(self) -> bool:
        return self._pairing and bool(self._outbox.fact("setup_waits"))

    def stop_waiting(self) -> None:
        if self._outbox.fact("setup_waits"):
            self._outbox.post(facts={"setup_waits": None})

    def _words(self) -> str:
        if self._clock() - self._looked_s >= _LOOK_S or not self._address:
            self._address, self._looked_s = self.address() or "", self._clock()
        return f"{self._address}  ·  {code}" if self._address and (code := self.code()) else self._address

    def view(self, message: str, invitation: str) -> View:
        """The message, with the console's address for as long as the station is being set up."""
        if not (self.step and (words := self._words())):
            return View("message", message)
        link = f"{self._address}#{code}" if (code := self.code()) else self._address
        if not self._qr or self._qr[0] != link:
            self._qr = link, qr_code(link)
        return View("invitation", invitation, picture=self._qr[1], note=words)

    def banner(self) -> Banner | None:
        """A station that is in use, and has no password yet, must still show the way in."""
        return Banner(words) if self.code() and (words := self._words()) else None
