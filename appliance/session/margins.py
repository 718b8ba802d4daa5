"""What stands at the edge of the screen, whatever the activity: the time and the date, and that a message waits."""

import math
from dataclasses import replace

from appliance.activities.select.options import mail_options
from appliance.events import View
from appliance.session.context import SessionContext
from appliance.session.own_say import time_and_date

_FRESH_S = 1.0


class Margins:
    """The same view gives the very same one, since the presenter tells a change by identity."""

    def __init__(self) -> None:
        self._read_s, self._shown = -math.inf, ("", "")
        self._plain = self._marked = View("message")

    def on(self, view: View, context: SessionContext) -> View:
        before = self._shown
        if context.now_s - self._read_s >= _FRESH_S or view.trial != self._plain.trial:
            clock = " · ".join(time_and_date(context.calendar(), context.settings.texts, in_short=True))
            self._read_s, self._shown = context.now_s, (clock, "".join(each.name for each in mail_options(context)))
        if self._shown != before or view is not self._plain:
            clock = "" if view.layout in ("rapid", "dark", "invitation") else self._shown[0]
            mail = self._shown[1] if view.layout in ("room", "rest") and not view.cue else ""
            self._plain, self._marked = view, replace(view, clock=clock, mail=mail)
        return self._marked
