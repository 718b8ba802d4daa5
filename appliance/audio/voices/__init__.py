"""From text to samples: Pico, Piper and espeak-ng."""
