"""A Piper voice on onnxruntime. NAME.onnx is the model, and NAME.onnx.json says how to call it."""

import json
import re
import unicodedata
from pathlib import Path

import numpy as np
import onnxruntime

from appliance.audio.voices import espeak
from appliance.errors import InputError
from appliance.files import check_file, read_text

_USUAL_SCALES = {"noise_scale": 0.667, "length_scale": 1.0, "noise_w": 0.8}
_CLAUSE = re.compile(r"(.+?)(?:([.,?!:;])(?:\s+|$)|$)")


def description_of(model: Path) -> Path:
    return model.with_name(f"{model.name}.json")


class Piper:
    def __init__(self, model: Path) -> None:
        check_file(model, limit_mb=300)
        try:
            facts = json.loads(read_text(description_of(model), limit_mb=1))
            self.rate_hz, self._ids = int(facts["audio"]["sample_rate"]), dict(facts["phoneme_id_map"])
            self.language = str(facts.get("espeak", {}).get("voice", ""))
            self._reads_letters = facts.get("phoneme_type") == "text"
            self._scales = [float(facts.get("inference", {}).get(key, x)) for key, x in _USUAL_SCALES.items()]
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            raise InputError(f"{description_of(model)} is damaged, or does not describe a Piper voice.") from None
        if not 8000 <= self.rate_hz <= 48000:
            raise InputError(f"{description_of(model)} gives a sample rate outside 8000 to 48000.")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.enable_cpu_mem_arena, options.log_severity_level = 1, False, 4
        options.enable_mem_pattern = False  # it would hold the memory of all layers for the whole run
        try:
            self._session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
            self._sound("a", 1.0)
        except Exception:  # noqa: BLE001 - onnxruntime's errors have no common base
            raise InputError(f"{model} is damaged, or is not a Piper voice.") from None

    def _sound(self, symbols: str, pace: float) -> np.ndarray:
        known = [self._ids[each] for each in unicodedata.normalize("NFD", symbols) if each in self._ids]
        ids = [number for each in (self._ids["^"], *known) for number in (*each, *self._ids["_"])] + self._ids["$"]
        inputs = {
            "input": np.array([ids], np.int64),
            "input_lengths": np.array([len(ids)], np.int64),
            "scales": (np.array(self._scales) / [1, pace, 1]).astype(np.float32),
            "sid": np.zeros(1, np.int64),
        }
        return self._session.run(None, {x.name: inputs[x.name] for x in self._session.get_inputs()})[0].ravel()

    def speak(self, text: str, pace: float) -> tuple[bytes, int]:
        """16-bit samples, and their rate. espeak-ng drops punctuation, which the voice needs for its melody."""
        clauses = (espeak.phonemes(words, self.language) + mark for words, mark in _CLAUSE.findall(text))
        sound = self._sound(text.lower() if self._reads_letters else " ".join(clauses), pace)
        return (sound * 28000 / max(0.01, np.abs(sound).max())).astype("<i2").tobytes(), self.rate_hz
