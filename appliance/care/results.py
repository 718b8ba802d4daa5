"""What the patient pointed at, found and drew, kept in the state folder."""

import logging
import re
from pathlib import Path

import cv2
import numpy as np

from appliance.activities.contract import Keep
from appliance.activities.rapid.steps import RESULTS
from appliance.care.edits import Edits
from appliance.errors import InputError
from appliance.files import write_atomically
from appliance.vision.photos import read_photo
from appliance.vision.taught.store import ObjectStore, view_of

log = logging.getLogger(__name__)
_MOST_PHOTOS = 600  # copies of photos and of the camera's picture; drawings are never removed


def keep(state_dir: Path, file: Keep) -> None:
    try:
        write_atomically(state_dir / file.name, file.content)
        for old in sorted(x for x in (state_dir / RESULTS).glob("2*") if "-draw-" not in x.name)[:-_MOST_PHOTOS]:
            old.unlink()
    except OSError as error:
        log.error("%s could not be stored (%s).", file.name, error.strerror)


def result_path(state_dir: Path, name: str) -> Path:
    if not re.fullmatch(r"\w[\w.-]{0,80}\.(jpg|png)", name) or not (state_dir / RESULTS / name).is_file():
        raise InputError("There is no such picture any more.")
    return state_dir / RESULTS / name


def name_pointed_thing(edits: Edits, picture: str, name: str) -> str:
    """Make it an ordinary choice: a taught object if it has the texture for that, and otherwise a region."""
    state_dir, stem = edits.settings.station.state_dir, picture.removesuffix(".jpg")
    photo = read_photo(result_path(state_dir, f"{stem}.view.jpg"))
    mask = read_photo(result_path(state_dir, f"{stem}.mask.png"))[:, :, 0] > 127
    if (view := view_of(photo, mask)) is not None:
        ObjectStore(edits.settings.objects_dir).teach(name, [view])
        return "object"
    x, y, width, height = cv2.boundingRect(mask.astype(np.uint8))
    box = np.array([x - 8, y - 8, x + width + 8, y + height + 8]) / (mask.shape[::-1] * 2)
    edits.add_region({"label": name, "name": name, "box": np.clip(box, 0, 1).tolist()}, {"label": name})
    return "region"
