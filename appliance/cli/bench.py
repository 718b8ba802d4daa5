"""Measure the filter, the decoder, the way to the broker, the frames and the memory on this machine, each beside a
peer in the same run. It takes about two minutes, on synthetic EEG and the emulated rig. Stop other work first."""

import argparse
import logging

from appliance.bench.procedure import bench
from appliance.cli.arguments import describe, number
from appliance.cli.output import progress_bar, report, table
from appliance.cli.serving import served
from appliance.display.screen import has_screen
from appliance.settings.schema import DisplaySettings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "bench", "bench --phones 5", "bench --lines 1080 --json")
    add = parser.add_argument
    add("--headless", action="store_true", help="open no window")
    add("--lines", type=int, choices=(720, 1080), default=720, help="the screen's height")
    add("--seconds", type=number(3, 3600), default=60.0, help="how long the station runs (default: 60)")
    add("--phones", type=int, choices=range(33), default=1, metavar="N", help="open consoles, up to 32 (default: 1)")


def run(arguments: argparse.Namespace) -> None:
    logging.getLogger("appliance").setLevel(logging.WARNING)
    display = DisplaySettings(fullscreen=False, width_px=arguments.lines * 16 // 9, height_px=arguments.lines)
    with progress_bar("Measuring") as progress:
        is_headless = arguments.headless or not has_screen()
        x = bench(display, is_headless, served, arguments.seconds, progress, arguments.phones)
    rows = [
        ("filter, 8 channels", f"{x['filter_speedup']:.1f} times as fast", "scipy's sosfilt", "at least 5"),
        ("epoch to evidence", f"{x['decode_speedup']:.1f} times as fast", x["decode_peer"], "at least 6"),
        (
            "sample to subscriber, 99%",
            f"{x['decision_to_broker_p99_ms']:.1f} ms",
            f"bare paho: {x['bare_publish_p99_ms']:.1f} ms",
            "at most 10 more",
        ),
        ("late frames", f"{x['late_frames']:.2%}", f"bare pygame: {x['late_frames_bare']:.2%}", "at most 0.5 more"),
        ("memory", f"{x['rss_mb']:.0f} MB", "", "at most 550"),
    ]
    where = f"Broker: {x['broker']}. Frames were drawn {'to memory' if x['headless'] else 'in a window'}."
    where += f" Consoles open: {x['phones']}, which were sent {x['phone_pictures']} pictures."
    report(arguments, x, f"{table(('what', 'measured', 'beside', 'target'), rows)}\n{where}")
