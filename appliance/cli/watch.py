"""Follow the alerts of every station on a broker. To answer one, type its number and press Enter.
At the bedside, type "here" and the number. With --web it also serves one page for the whole ward."""

import argparse
import contextlib
import json
import re
import sys
import threading
import time
from dataclasses import replace
from datetime import datetime
from typing import Any

from appliance.calls.forwarding import Forwarder
from appliance.calls.monitor import AlertMonitor
from appliance.calls.ward import Ward
from appliance.care.commands import MAX_NAME
from appliance.cli.arguments import add_config, address, describe, number, on_termination
from appliance.cli.output import plain, report
from appliance.delivery.push.service import Service
from appliance.errors import BeckonError
from appliance.settings.reading import load_settings

WEB_PORT = 8421


def _web_address(text: str) -> tuple[str, int]:
    """A host, a port or both."""
    if text.isdecimal():
        return address(f"127.0.0.1:{text}")
    return address(text if re.search(r":\d*$", text) else f"{text}:{WEB_PORT}")


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "watch --broker 127.0.0.1:1883 --name Nurse", "watch --web 0.0.0.0:8421")
    parser.add_argument(
        "--broker", type=address, metavar="HOST:PORT", help="default: the settings', which also give the login"
    )
    parser.add_argument("--name", default="", help="what the patient is shown when you answer")
    parser.add_argument("--lines", action="store_true", help="print each event at once as a line of JSON")
    parser.add_argument("--seconds", type=number(0, 1e9), default=1e9, help="stop after this long")
    parser.add_argument(
        "--notify",
        action="append",
        default=[],
        metavar="URL",
        help="push alerts and offline stations here. The settings' own URLs get only the offline ones",
    )
    parser.add_argument(
        "--web",
        type=_web_address,
        nargs="?",
        const=("127.0.0.1", WEB_PORT),
        metavar="HOST:PORT",
        help=f"serve the ward's page (default: 127.0.0.1:{WEB_PORT}), with the password and certificate of [console]",
    )
    add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.config)
    mqtt, where = settings.mqtt, "--notify" if arguments.notify else "alerts.notify"
    services = [Service(url, where) for url in arguments.notify or settings.alerts.notify]
    ward = Ward() if arguments.web else None
    mqtt = replace(mqtt, host=arguments.broker[0], port=arguments.broker[1]) if arguments.broker else mqtt
    monitor = AlertMonitor(mqtt, ward)
    if not monitor.connection.connect():
        raise BeckonError(monitor.connection.problem)
    with contextlib.ExitStack() as stack:
        stack.callback(monitor.connection.drop)
        if ward:
            from appliance.console.ward import ward_page  # slow to import

            page = ward_page(settings, arguments.web, monitor, ward, arguments.name[:MAX_NAME])
            url, code = stack.enter_context(page)
            first = f"#{code}\nIt has no password yet. Open that link, or give the code {code}, to choose one."
            print(f"The ward's page: {url}{first * bool(code)}", file=sys.stderr, flush=True)
            ward.reconnected()
        _follow(arguments, monitor, Forwarder(services, bool(arguments.notify), settings))


def _follow(arguments: argparse.Namespace, monitor: AlertMonitor, forwarder: Forwarder) -> None:
    forwarder.start()
    print("Watching every station. Ctrl-C stops.", file=sys.stderr, flush=True)
    stop, until_s, seen = threading.Event(), time.monotonic() + arguments.seconds, []
    on_termination(stop.set)
    threading.Thread(target=_answer, args=(monitor, arguments.name[:MAX_NAME]), daemon=True).start()
    while not stop.is_set() and time.monotonic() < until_s:
        forwarder.tick()
        for event in monitor.news(0.25):
            forwarder.take(event)
            seen += [event] * arguments.json
            print(
                json.dumps(event) if arguments.lines else _line(event),
                file=sys.stderr if arguments.json else sys.stdout,
                flush=True,
            )
    monitor.connection.drop()
    forwarder.close()
    if not arguments.lines or arguments.json:
        report(arguments, {"alerts": seen}, f"Still open: {len(monitor.open)}.")


def _line(event: dict[str, Any]) -> str:
    moment = datetime.now()
    with contextlib.suppress(ValueError, OverflowError, KeyError):
        moment = (
            datetime.fromisoformat(event.get("closed") or event["time"]).astimezone() if "number" in event else moment
        )
    name = event.get("name") or event.get("label", "alert")
    if "number" in event:
        text = f"{name.upper()} [{event['number']}]  {event.get('advice', '')}"
    else:
        text = f"{name} {event['state']}" + (f" by {event['by']}" if "by" in event else "")
        text += f". {event['because']}" if "because" in event else ""
        text += f". {event['advice']}" if event["state"] == "offline" else ""
    bell = "\a" * (sys.stdout.isatty() and ("number" in event or event["state"] == "offline"))
    return bell + plain(f"{moment:%a %H:%M:%S}  {event['station']}  {text}")


def _answer(monitor: AlertMonitor, name: str) -> None:
    # Unbuffered, because a thread that holds the lock of sys.stdin would make the interpreter abort at its exit.
    with contextlib.suppress(OSError, ValueError), open(0, "rb", buffering=0, closefd=False) as typed:
        for line in typed:
            typed_as = re.fullmatch(rb"(here)?\s*(\d{1,9})", line.strip().lower())
            answer = monitor.arrived if typed_as and typed_as[1] else monitor.acknowledge
            if line.strip() and not (typed_as and answer(int(typed_as[2]), name)):
                print("No open alert has that number, or the broker is away.", file=sys.stderr, flush=True)
