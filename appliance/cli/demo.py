"""Run the real station with a simulated patient, an emulated Cyton and a broker on loopback, and print what a
subscriber receives. It needs no hardware and no network. With no screen it runs headless."""

import argparse
import sys
from pathlib import Path

from appliance.cli.arguments import SEED, address, describe, number
from appliance.cli.output import plain, report
from appliance.cli.serving import served
from appliance.display.screen import has_screen
from appliance.eeg.formats import read_recording
from appliance.settings.schema import MqttSettings
from appliance.simulation.scenarios.demo import DemoPlan, run_demo
from appliance.simulation.scenarios.demo_activities import USUAL_WISHES


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "demo", "demo --scene room.jpg --wants tv --broker 127.0.0.1:1883")
    add = parser.add_argument
    add("--headless", action="store_true", help="open no window")
    add("--scene", metavar="FILE|CAMERA", help="a photo, a video or a camera's number (default: the built-in scene)")
    add("--wants", metavar="LABEL", help="what the patient wants, such as cup or help; ends after one selection")
    add(
        "--activity",
        choices=("select", *USUAL_WISHES),
        help="show spell, flicker, point, find, draw or listen. Flicker can provoke seizures",
    )
    add("--patient", nargs="+", type=Path, default=[], metavar="RECORDING", help="build the EEG from real responses")
    add("--broker", type=address, metavar="HOST:PORT", help="default: an embedded one on loopback")
    add("--notify", action="append", default=[], metavar="URL", help="push calls to a phone, by an apprise URL")
    add("--state", type=Path, metavar="DIR", help="keep the profile, the recordings and the outbox here")
    add("--screenshots", type=Path, metavar="DIR", help="save each kind of screen")
    add("--calibrate", action="store_true", help="go through the guided calibration first (some minutes)")
    add("--stay", action="store_true", help="keep running afterwards, until Ctrl-C")
    add("--timeout", type=number(1, 86400), default=240.0, metavar="SECONDS", help="for each choice (default: 240)")
    add("--seed", type=SEED, default=0, metavar="N", help="for the patient's EEG and the flash order")


def run(arguments: argparse.Namespace) -> None:
    plan = DemoPlan(
        headless=arguments.headless or not has_screen(),
        patient=[read_recording(path) for path in arguments.patient],
        broker=MqttSettings(*arguments.broker) if arguments.broker else None,
        activity=None if arguments.activity == "select" else arguments.activity,
        timeout_s=arguments.timeout,
        **{
            key: getattr(arguments, key)
            for key in ("scene", "wants", "state", "screenshots", "calibrate", "stay", "seed", "notify")
        },
    )

    def show(topic: str, payload: str) -> None:
        print(f"Received on {topic}: {plain(payload)}", file=sys.stderr if arguments.json else sys.stdout, flush=True)

    selections, seconds = run_demo(plan, show, served)
    names = ", ".join(
        f"{each['name']} after {taken_s:.1f} s" for each, taken_s in zip(selections, seconds, strict=True)
    )
    report(
        arguments,
        {"selections": selections, "seconds": seconds},
        f"The subscriber received: {names or 'no selection'}.",
    )
