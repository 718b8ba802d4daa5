"""The detectors that a station can use: the built-in one, and those that a technician added."""

import hashlib
import importlib.util
import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path

import cv2

from appliance.errors import BeckonError, InputError, nearest
from appliance.files import bundled, read_versioned, write_atomically, write_versioned
from appliance.model_names import model_name
from appliance.vision.detection import Detector
from appliance.vision.ssd import SsdDetector
from appliance.vision.yolo import YoloDetector

VERSION = 1


@dataclass(frozen=True)
class Model:
    name: str
    task: str  # "detect" or "segment"
    classes: int
    sha256: str
    licence: str
    files: tuple[str, ...]
    package: str | None = None  # the installed package that holds the files of a built-in model


class ModelStore:
    def __init__(self, state_dir: Path) -> None:
        self._folder = state_dir / "models"

    def models(self) -> list[Model]:
        entries = tomllib.loads(bundled("models/manifest.toml").read_text())["models"]
        for card in sorted(self._folder.glob("*.json")):
            entries.append(read_versioned(card, VERSION)["model"])
        return [Model(**entry) for entry in entries]

    def add(self, path: Path, name: str | None = None) -> Model:
        """Try the model, then keep a copy. Adding under the same name again replaces it."""
        detector = YoloDetector(path)
        name = model_name(path, name, "model", reserved=[each.name for each in self.models() if each.package])
        content = path.read_bytes()
        task = "segment" if detector.has_masks else "detect"
        licence = detector.licence or "not stated"
        model = Model(name, task, len(detector.labels), hashlib.sha256(content).hexdigest(), licence, (f"{name}.onnx",))
        write_atomically(self._folder / model.files[0], content, mode=0o644)
        write_versioned(self._folder / f"{name}.json", VERSION, {"model": asdict(model)})
        return model

    def named(self, name: str) -> Model:
        models = {model.name: model for model in self.models()}
        if name not in models:
            raise InputError(f'There is no model "{name}". {nearest(name, models)} `beckon models add` adds one.')
        return models[name]

    def load(self, name: str) -> Detector:
        return (SsdDetector if self.named(name).package else YoloDetector)(*self.files(name))

    def files(self, name: str) -> list[Path]:
        """Checked against the model's checksum."""
        cv2.setNumThreads(1)  # the other core belongs to the frame loop
        model = self.named(name)
        folder = self._folder
        if model.package:
            spec = importlib.util.find_spec(model.package)  # found without running the package's code
            folder = Path(spec.origin).parent if spec and spec.origin else folder
        files = [folder / file for file in model.files]
        if not all(file.is_file() for file in files) or sha256_of(files[0]) != model.sha256:
            remedy = "Reinstall Beckon." if model.package else "Add it again with `beckon models add`."
            raise BeckonError(f'The files of the model "{name}" are missing or damaged. {remedy}')
        return files


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
