"""Runs Pico or Piper in a process of its own, where it can neither hold up a frame nor crash the station.

A request is a line of JSON. The answer is the rate and the number of bytes, in four bytes each, and the samples.
"""

import json
import os
import struct
import sys
from pathlib import Path

_PICO_RATE_HZ = 16000


def serve(engine: str, voice: str, pace: float) -> None:
    os.nice(5)
    if engine == "piper":
        from appliance.audio.voices.piper import Piper

        speak = Piper(Path(voice)).speak
    else:
        from py_nanotts import NanoTTS

        def speak(text: str, pace: float) -> tuple[bytes, int]:
            return NanoTTS().speak(text, voice, speed=pace), _PICO_RATE_HZ

    for line in sys.stdin:
        samples, rate_hz = speak(json.loads(line), pace)
        sys.stdout.buffer.write(struct.pack("<II", rate_hz, len(samples)) + samples)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve(sys.argv[1], sys.argv[2], float(sys.argv[3]))
