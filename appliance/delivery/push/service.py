"""One push service, by its apprise URL. The URL is a secret, so nothing here ever logs it or puts it in an error."""

import logging
import re
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from appliance.delivery.push.notes import Note, service_key, shortened
from appliance.delivery.push.ntfy import Ntfy
from appliance.errors import InputError

# By the plugin's scheme: the argument for the priority, its top value, and one that does not ring through silence.
_PRIORITIES = {
    ("gotifys",): ("priority", "emergency", "moderate"),
    ("pover", "prowl", "join", "psafers", "lauther", "wirepusher"): ("priority", "emergency", "normal"),
    ("barks", "pushward"): ("level", "critical", "active"),
    ("opsgenie", "jira"): ("priority", "1", "4"),
    ("pagerduty",): ("severity", "critical", "warning"),
}
# Messages a day. An ntfy server of one's own wakes iPhones through ntfy.sh. Pushover allows 10,000 a month.
_DAILY = {"ntfys": 250, "pover": 320}
_LEAST_ROOM = 200  # characters. Below that the limit is one SMS's, and most gateways join several.


@dataclass(frozen=True)
class Quota:
    account: str  # the same for all the phones that share it, and no secret
    daily: int
    cost: int  # of one push to this URL, which may have several recipients


class Service:
    """`keeps_ringing` means until `silence` is called. For ntfy, `subscription` is the topic's web address, and
    `app_link` opens it in the app. Both hold the topic, so they are only for the person who sets up the phone.
    """

    def __init__(self, url: str, where: str) -> None:
        """`where` names the URL for a person, such as "alerts.notify[1]"."""
        import apprise  # here, since it takes 20 MB that a station with no URL has no use for

        for name in ("apprise", "urllib3"):  # their messages quote addresses and tokens
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._apprise, self.key = apprise, service_key(url)
        try:
            self._arguments: dict[str, Any] = apprise.plugins.url_to_dict(url.strip()) or {}
        except ValueError:  # its text quotes the URL
            self._arguments = {}
        if (plugin := self._plugin({})) is None:
            raise InputError(f"{where} is not a URL that apprise can use, such as ntfys://ntfy.sh/YOUR-SECRET-TOPIC.")
        self.kind = str(plugin.service_name)
        self.name = f"{plugin.service_name} ({where})"
        self._scheme = plugin.secure_protocol  # the plugin's own, however the URL was written
        self._ntfy = Ntfy(plugin, self._arguments) if self._scheme == "ntfys" else None
        self.keeps_ringing = self._scheme == "pover"
        self.subscription = f"{self._ntfy.server}/{self._ntfy.topics[0]}" if self._ntfy and self._ntfy.topics else None
        self.app_link = None
        if self.subscription:
            scheme, _, rest = self.subscription.partition("://")
            self.app_link = f"ntfy://{rest}" + "?secure=false" * (scheme == "http")
        self.quota = self._quota(plugin, where)

    def _quota(self, plugin: Any, where: str) -> Quota | None:
        daily = str(self._arguments.get("qsd", {}).get("daily", _DAILY.get(self._scheme, 0)))
        if not re.fullmatch(r"[0-9]{1,9}", daily):
            raise InputError(f"In {where}, daily must be a number of messages, or 0 for no limit.")
        account = urlsplit(self._ntfy.server).hostname if self._ntfy else self.kind
        return Quota(service_key(str(account)).removeprefix("push/"), int(daily), len(plugin)) if int(daily) else None

    def _plugin(self, options: dict[str, str]) -> Any:
        asset = self._apprise.AppriseAsset(app_id="Beckon", app_desc="Beckon", image_url_mask="", image_url_logo="")
        return self._apprise.Apprise.instantiate(self._arguments | options, asset=asset)

    def send(self, note: Note, console: str | None = None, owner: str = "", tag: str = "") -> bool | None:
        """Whether the service took it, or None if it may have. A button or a link that is refused is left out.

        `console` is the address at which the phone can answer, as `owner`. `silence` takes the `tag`.
        """
        note = replace(note, title=_legible(note.title), text=_legible(note.text), button=_legible(note.button))
        link = answer = ""
        if console and note.is_message:
            link = f"{quote(console, safe='%/:@[]')}message.html#{note.token}"
        elif console and note.token:
            who = ({"by": _legible(owner)} if owner else {}) | {"phone": self.key.removeprefix("push/")}
            base, query = quote(console, safe="%/:@[]"), urlencode(who, quote_via=quote)
            link = f"{base}answer.html?{query}#{note.token}"
            answer = f"{base}api/answer/{note.token}/acknowledge?{query}"
        try:
            return self._ntfy.send(note, link, answer) if self._ntfy else self._notify(note, link, tag)
        except Exception:  # noqa: BLE001 - a plugin's error may quote the URL, and must not end the thread
            return False

    def _notify(self, note: Note, link: str, tag: str) -> bool:
        plugin = self._plugin({})
        title = shortened(note.title, plugin.title_maxlen or _LEAST_ROOM // 2)
        room = plugin.body_maxlen - (0 if plugin.title_maxlen else len(title) + 2)  # there the title heads the text
        ending = f"\n{link}" if link else ""
        whole = shortened(note.text, room - len(ending)) if room - len(ending) >= _LEAST_ROOM else note.text
        texts = dict.fromkeys([whole + ending, shortened(note.text, room)])
        return any(self._post(replace(note, title=title, text=text), tag) for text in texts)

    def _post(self, note: Note, tag: str) -> bool:
        """With a new plugin, since one that has just been used sleeps for seconds first."""
        plugin = self._plugin(
            {
                key: top if note.rings else calm
                for schemes, (key, top, calm) in _PRIORITIES.items()
                if self._scheme in schemes
            }
        )
        if tag:  # apprise has no option for Pushover's tags, and drops the receipt
            post = plugin._send
            plugin._send = lambda payload, *rest: post(payload | {"tags": tag}, *rest)
        sender, kinds = self._apprise.Apprise(), self._apprise.NotifyType
        sender.add(plugin)
        kind = kinds.FAILURE if note.rings else kinds.INFO
        return bool(sender.notify(note.text, note.title, kind, body_format=self._apprise.NotifyFormat.TEXT))

    def silence(self, tag: str) -> bool:
        """End Pushover's emergencies with that tag. False if it is worth trying again."""
        import requests

        plugin = self._plugin({})
        url = f"{plugin.notify_url.rpartition('/')[0]}/receipts/cancel_by_tag/{tag}.json"
        try:
            answer = requests.post(
                url, data={"token": plugin.token}, verify=plugin.verify_certificate, timeout=plugin.request_timeout
            )
        except requests.RequestException:
            return False
        return answer.status_code in (200, 400)  # Pushover bans an address that repeats an invalid request


def _legible(text: str) -> str:
    """Without control characters and halves of surrogate pairs, which no service can show."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]", " ", text)
