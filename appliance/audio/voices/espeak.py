"""espeak-ng: a voice for every language, and Piper's phonemes."""

import subprocess

from firmware_bridge.errors import DeviceError

_WAV_HEADER_BYTES = 44


def _run(text: str, voice: str, *options: str) -> bytes:
    """The text goes in on standard input, so nothing in it can be an option."""
    command = ["espeak-ng", "-v", voice, "-b", "1", "--stdin", *options]
    try:
        done = subprocess.run(command, input=text.encode(), capture_output=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        raise DeviceError("Speech is not available. Install it with: apt install espeak-ng") from None
    if done.returncode:
        raise DeviceError(f'There is no voice "{voice}". `beckon models list` and `espeak-ng --voices` list them.')
    return done.stdout


def speak(text: str, voice: str, words_per_minute: int) -> tuple[bytes, int]:
    """16-bit samples, and their rate."""
    wav = _run(text, voice, "-s", str(words_per_minute), "--stdout")
    return wav[_WAV_HEADER_BYTES : len(wav) // 2 * 2], int.from_bytes(wav[24:28], "little")


def phonemes(text: str, voice: str) -> str:
    return " ".join(_run(text, voice, "-q", "--ipa").decode(errors="replace").split())
