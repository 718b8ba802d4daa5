"""List the sound outputs. Part of a name goes into speech.output in the settings."""

import argparse
import time

from appliance.audio.speaker import Speaker, alarm_tone, outputs
from appliance.cli.arguments import describe
from appliance.cli.output import plain, report


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "speakers", "speakers --play USB")
    parser.add_argument("--play", metavar="NAME", help="play the alarm's tone on this one")


def run(arguments: argparse.Namespace) -> None:
    names = outputs()
    if arguments.play is not None:
        (speaker := Speaker(arguments.play)).open()
        speaker.play(alarm_tone())
        while speaker.is_busy:
            time.sleep(0.1)
        speaker.close()
    report(arguments, {"outputs": names}, "\n".join(map(plain, names)) or "There is no sound output.")
