"""Publish to ntfy. apprise reads the URL, but would encode a link twice, and does not tell why a message fails."""

import json
import re
from dataclasses import replace
from typing import Any

from appliance.delivery.push.notes import Note, shortened

_MESSAGE_BYTES = 3500  # over 4,096 it becomes an attachment, and with JSON's escapes all must fit in 8,192
_TITLE_CHARACTERS = 200
_TOO_MANY = 429


class Ntfy:
    def __init__(self, plugin: Any, arguments: dict[str, Any]) -> None:
        """`plugin` is apprise's, made from `arguments`."""
        self._plugin = plugin
        port = f":{plugin.port}" if plugin.port else ""
        own = f"{'https' if plugin.secure else 'http'}://{plugin.host}{port}"
        self.server: str = plugin.cloud_notify_url if plugin.mode == "cloud" else own
        self.topics: list[str] = plugin.topics
        headers = {
            "Authorization": plugin.auth == "token" and f"Bearer {plugin.token}",
            "X-Tags": ",".join(arguments.get("xtags") or arguments.get("tags") or ()),
            "X-Icon": plugin.include_image and plugin.avatar_url,
            "X-Markdown": arguments.get("format") == "markdown" and "yes",
            **{f"X-{x.title()}": arguments.get(x) for x in ("delay", "email", "attach", "filename")},
        }
        self._headers = {"User-Agent": "Beckon", "Content-Type": "application/json", **headers}
        self._own = {"X-Click": arguments.get("click"), "X-Actions": arguments.get("actions")}

    def send(self, note: Note, link: str, answer: str) -> bool | None:
        """`link` opens the call's page, and the button posts to `answer`. Either may be empty."""
        taken = [self._send_to(topic, note, link, answer) for topic in self.topics]
        return (bool(taken) and all(taken)) or (None if None in taken or True in taken else False)

    def _send_to(self, topic: str, note: Note, link: str, answer: str) -> bool | None:
        import requests  # here, as apprise is
        from urllib3.exceptions import ProtocolError

        note = replace(note, title=shortened(note.title, _TITLE_CHARACTERS))
        linked = self._own | ({"X-Click": link} if link else {})
        whole = linked | ({"X-Actions": _action(note.button, answer)} if answer and note.button else {})
        tries = [(link, whole), (link, linked), ("", dict.fromkeys(whole))]
        for shown, extras in (each for at, each in enumerate(tries) if each not in tries[:at]):
            try:
                status = self._post(topic, note, shown, extras)
            except requests.RequestException as error:
                was_sent = isinstance(error, requests.ReadTimeout) or any(
                    isinstance(each, ProtocolError) for each in error.args
                )
                return None if was_sent else False
            if status in (200, _TOO_MANY) or status > 500:  # nothing that a plainer message would mend
                return status == 200
        return False

    def _post(self, topic: str, note: Note, link: str, extras: dict[str, Any]) -> int:
        import requests

        plugin, ending = self._plugin, f"\n{link}" if link else ""
        text = shortened(note.text, _MESSAGE_BYTES - len(ending), in_bytes=True) + ending
        headers = self._headers | extras | {"X-Priority": note.rings and "max"}
        login = getattr(plugin, "request_auth", plugin.user and (plugin.user, plugin.password or ""))
        return requests.post(
            self.server,
            data=json.dumps({"topic": topic, "title": note.title, "message": text}, ensure_ascii=False).encode(),
            headers={name: value.encode() for name, value in headers.items() if value},
            auth=login if plugin.auth == "basic" and login else None,
            verify=plugin.verify_certificate,
            timeout=plugin.request_timeout,
            allow_redirects=getattr(plugin, "redirects", True),
        ).status_code


def _action(label: str, url: str) -> str:
    """ntfy's short form cannot hold every character. Its JSON can, but "=?" would start an encoded word in a header."""
    if re.fullmatch(r"[A-Za-z0-9 ]+", label) and not re.search(r"[,;]", url):
        return f"http, {label}, {url}, clear=true"
    return json.dumps([{"action": "http", "label": label, "url": url, "clear": True}]).replace("=?", r"\u003d?")
