"""Runs one script at a time, and lets a caregiver or a fault break in."""

from appliance.activities.contract import Activity, Notice, Script, Stage
from appliance.events import Response, Stimulus, Stretch, View
from appliance.session import choosing
from appliance.session.calibration import calibrate
from appliance.session.menu import Task


class Dialogue:
    """After a task or a fault the station goes back to choosing, or to its pause. A task that a fault cut short
    starts again. A pause ends by itself, so that a forgotten one does not leave the patient without a voice.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._task: Task | None = None
        self._paused_until_s: float | None = None
        self._held: str | None = None
        self._activity: Activity = Notice(stage, View("message"), 0)
        self._script = self._show("")
        if stage.settings.flicker.at_start and stage.settings.flicker.approved:
            stage.method = "flicker"
        if not stage.decoder.calibrated and stage.settings.calibration.at_first_start:
            self._task = calibrate
        self.hold("starting", stage.settings.texts.starting)

    def view(self) -> View:
        return self._activity.view()

    def hold(self, state: str, message: str) -> None:
        """Stop flashing, and drop the evidence so far."""
        if self._held != state:
            self._held = self.stage.state = state
            self._run(self._show(message))

    def _show(self, message: str) -> Script[None]:
        yield Notice(self.stage, View("message", message), 0, ready=lambda: False)

    def release(self) -> None:
        if self._held:
            self._held = None
            self._restart()

    def begin(self, task: Task) -> None:
        self._task = task
        self._restart()

    def pause(self) -> None:
        self._task, self._paused_until_s = None, self.stage.now_s + self.stage.settings.selection.max_pause_s
        self._restart()

    def resume(self) -> None:
        self._task = self._paused_until_s = None
        self._restart()

    def _restart(self) -> None:
        if not self._held:
            self._run(self._day())

    def _day(self) -> Script[None]:
        if self._task:
            yield from self._task(self.stage)
            self._task = None
        yield from (choosing.converse if self._paused_until_s is None else choosing.pause)(self.stage)

    def _run(self, script: Script[None]) -> None:
        self._activity.cancel()
        self._script.close()
        self._script = script
        self._activity = next(script)

    def advance(self) -> None:
        if self._paused_until_s is not None and self.stage.now_s > self._paused_until_s and not self._task:
            self.resume()
        self._activity.advance()
        self._move_on()

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None:
        self._activity.take(stimulus, response)
        self._move_on()

    def _move_on(self) -> None:
        if self._activity.done:
            self._activity = next(self._script)
