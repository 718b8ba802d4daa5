"""One push service, by its apprise URL. The URL is a secret, so nothing here ever shows or logs it."""

import logging
from typing import Any
from urllib.parse import quote

from appliance.errors import InputError
from appliance.outputs.push.notes import Note

# By scheme: the option that sets the priority, its top value, and a value that does not ring through silence.
_PRIORITIES = {
    ("ntfy", "ntfys"): ("priority", "max", "default"),
    ("gotify", "gotifys"): ("priority", "emergency", "moderate"),
    ("pover", "prowl", "join", "psafer", "psafers", "lauther"): ("priority", "emergency", "normal"),
    ("bark", "barks", "pushward"): ("level", "critical", "active"),
    ("opsgenie", "jira"): ("priority", "1", "4"),
    ("pagerduty",): ("severity", "critical", "warning"),
    ("wirepusher",): ("priority", "emergency", "normal"),
}


class Service:
    def __init__(self, url: str, where: str) -> None:
        """`where` names the URL for a person, such as "alerts.notify[1]"."""
        import apprise  # here, since it takes 20 MB that a station with no URL has no use for

        for name in ("apprise", "urllib3"):  # their messages quote addresses and tokens
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._apprise, self._url, self._scheme = apprise, url.strip(), url.strip().partition("://")[0].lower()
        if not (plugin := self._plugin({})):
            raise InputError(f"{where} is not a URL that apprise can use, such as ntfys://ntfy.sh/YOUR-SECRET-TOPIC.")
        self.kind = str(plugin.service_name)
        self.name = f"{plugin.service_name} ({where})"

    def _plugin(self, options: dict[str, str]) -> Any:
        base, _, query = self._url.partition("?")
        kept = [each for each in query.split("&") if each and each.partition("=")[0].lower() not in options]
        query = "&".join([*kept, *(f"{key}={quote(value, safe='')}" for key, value in options.items())])
        asset = self._apprise.AppriseAsset(app_id="Beckon", app_desc="Beckon", image_url_mask="", image_url_logo="")
        return self._apprise.Apprise.instantiate(f"{base}?{query}" if query else base, asset=asset)

    def send(self, note: Note, console: str | None = None, owner: str = "") -> bool:
        """Whether the service took it. `console` is the address at which the phone can answer, as `owner`."""
        options = {
            key: top if note.rings else calm
            for schemes, (key, top, calm) in _PRIORITIES.items()
            if self._scheme in schemes
        }
        text = note.text
        if console and note.token:
            by = f"?by={quote(owner, safe='')}" * bool(owner)
            text += f"\n{(link := f'{console}answer.html{by}#{note.token}')}"
            if self._scheme in ("ntfy", "ntfys"):
                options["click"] = link
                if label := "".join(x for x in note.button if x.isascii() and (x.isalnum() or x == " ")).strip():
                    options["actions"] = f"http, {label}, {console}api/answer/{note.token}/acknowledge{by}, clear=true"
        sender, kinds = self._apprise.Apprise(), self._apprise.NotifyType
        try:
            sender.add(self._plugin(options))
            kind = kinds.FAILURE if note.rings else kinds.INFO
            return bool(sender.notify(text, note.title, kind, body_format=self._apprise.NotifyFormat.TEXT))
        except Exception:  # noqa: BLE001 - a plugin's error may quote the URL, and must not end the thread
            return False
