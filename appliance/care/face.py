"""The photo of a familiar face, which can flash in place of white. It never leaves the station."""

import hashlib

import cv2
import numpy as np

from appliance.care.edits import FACE, Edits
from appliance.files import write_atomically

SIDE_PX = 256
FACE_CHANGED = "face_changed"  # the outbox's fact, while the calibration is for an earlier photo
_FOLDER = "face"


def set_face(edits: Edits, photo: np.ndarray | None) -> None:
    """The middle square of `photo`. None removes it. Only the one in use stays on the disk."""
    folder, name = edits.base.station.state_dir / _FOLDER, None
    try:
        if photo is not None:
            (height, width), side = photo.shape[:2], min(photo.shape[:2])
            square = photo[(height - side) // 2 :, (width - side) // 2 :][:side, :side]
            small = cv2.resize(square, (min(side, SIDE_PX),) * 2, interpolation=cv2.INTER_AREA)
            content = cv2.imencode(".png", small)[1].tobytes()
            name = f"{_FOLDER}/{hashlib.sha256(content).hexdigest()[:16]}.png"  # a new name tells the painter
            write_atomically(folder.parent / name, content)
        section, _, option = FACE.partition(".")
        others = {key: x for key, x in edits.stored()["devices"].get(section, {}).items() if key != option}
        edits.update(devices={section: (others | {option: name} if name else others) or None})
    finally:
        for path in folder.glob("*.png"):
            if path != edits.settings.display.face:
                path.unlink()
