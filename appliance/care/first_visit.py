"""How far the family has come in setting up a new station, and the invitation on its screen."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from appliance.care.edits import Edits
from appliance.delivery.outbox import Outbox
from appliance.errors import InputError
from appliance.events import Banner, Clock, Picture, View

STEPS = ("language", "devices", "cap", "calibration", "call", "done")
_RESTORED = "restored"
_MODULE_PX, _QUIET_MODULES = 12, 2  # OpenCV adds two more
_LOOK_S = 5.0  # how often the address is asked for, since the network may come after the station


def qr_code(text: str) -> Picture:
    modules = np.pad(cv2.QRCodeEncoder.create().encode(text), _QUIET_MODULES, constant_values=255)
    return Picture(cv2.cvtColor(modules.repeat(_MODULE_PX, 0).repeat(_MODULE_PX, 1), cv2.COLOR_GRAY2BGR))


class FirstVisit:
    """A station is new if it has no profile and is to be calibrated. With `console.pairing` it then waits for the
    family, and raises no alarm for a cap that nobody has put on yet. A station that has a profile never waits,
    unless that came from a backup meanwhile: it then waits until the cap is on.
    """

    def __init__(self, edits: Edits, outbox: Outbox, is_new: bool, clock: Clock) -> None:
        self._edits, settings = edits, edits.settings
        self._look_up: Callable[[], str | None] = lambda: None
        self.code: Callable[[], str] = lambda: ""  # that lets its reader choose the password, while there is none
        self._name: Callable[[], str] | None = None  # None while there is no console
        self._outbox, self._clock, self._pairing = outbox, clock, settings.console.pairing and settings.console.enabled
        self._address, self._looked_s = "", -math.inf
        self._qr: tuple[str, Picture] | None = None
        if is_new and settings.calibration.at_first_start and outbox.fact("setup") is None:
            outbox.post(facts={"setup": STEPS[0], "setup_waits": True})

    def listen_at(self, address: Callable[[], str | None], code: Callable[[], str], name: Callable[[], str]) -> None:
        """The console has begun to listen. It has a code until it has a password, and a name if one is announced."""
        self._look_up, self.code, self._name, self._looked_s = address, code, name, -math.inf

    def address(self) -> str | None:
        """The console's, as a phone reaches it. None while there is no console, or no network."""
        return self._look_up()

    @property
    def step(self) -> str | None:
        return step if (step := self._outbox.fact("setup")) in STEPS[:-1] else None

    def go_to(self, step: str) -> None:
        if step not in STEPS:
            raise InputError(f'"step" must be one of {", ".join(STEPS)}')
        self._outbox.post(facts={"setup": step})
        if step in STEPS[-2:]:
            self.stop_waiting()

    def note_restore(self) -> None:
        """A replacement station has a profile now, but its devices may not be chosen, nor its cap on."""
        if self.waits:
            self._outbox.post(facts={"setup_waits": _RESTORED})

    def holds(self, is_calibrated: bool, is_on_a_head: bool) -> bool:
        """Whether the station still waits for the family."""
        is_restored = self._outbox.fact("setup_waits") == _RESTORED
        if is_restored and is_calibrated and is_on_a_head:
            self.stop_waiting()
        return self.waits and (is_restored or not is_calibrated)

    @property
    def waits(self) -> bool:
        return self._pairing and bool(self._outbox.fact("setup_waits"))

    def stop_waiting(self) -> None:
        if self._outbox.fact("setup_waits"):
            self._outbox.post(facts={"setup_waits": None})

    def _words(self) -> str:
        """Nothing while there is no address."""
        if self._clock() - self._looked_s >= _LOOK_S:
            self._address, self._looked_s = self.address() or "", self._clock()
        if not (self._address and self._name):
            return ""
        return "  ·  ".join(filter(None, (self._address, self._name(), self.code())))

    def view(self, message: str, invitation: str) -> View:
        """The message, with the console's address for as long as the station is being set up."""
        if not (self.step and (words := self._words())):
            is_cut_off = self.step and self.waits and self._name
            return View("message", self._edits.settings.texts.no_network if is_cut_off else message)
        link = f"{self._address}#{code}" if (code := self.code()) else self._address
        if not self._qr or self._qr[0] != link:
            self._qr = link, qr_code(link)
        return View("invitation", invitation, picture=self._qr[1], note=words)

    def banner(self) -> Banner | None:
        """A station that is in use, and has no password yet, must still show the way in."""
        if not self.code():
            return None
        if words := self._words():
            return Banner(words)
        return None if self.waits else Banner(self._edits.settings.texts.no_network)
