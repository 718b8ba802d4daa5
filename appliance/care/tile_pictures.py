"""The family's own pictures for tiles, kept in the state folder under their checksums."""

import hashlib
from pathlib import Path

import cv2
import numpy as np

from appliance.errors import InputError
from appliance.files import write_atomically
from appliance.settings.reading import plain
from appliance.settings.schema import Need, Settings
from appliance.settings.translation import ENGLISH, language_named, language_of, translated_tiles
from appliance.vision.photos import read_photo

SIDE_PX, _MOST_PICTURES = 256, 500


def store_picture(folder: Path, photo: np.ndarray) -> str:
    content = cv2.imencode(".png", photo)[1].tobytes()
    path = folder / f"{hashlib.sha256(content).hexdigest()[:16]}.png"
    if not path.exists():
        if len(list(folder.glob("*.png"))) >= _MOST_PICTURES:
            raise InputError(f"At most {_MOST_PICTURES} pictures can be kept.")
        write_atomically(path, content)
    return path.name


def picture_name(tile: Need, folder: Path) -> str:
    """An emoji, or the name of a picture in `folder`. One from the settings file is copied there."""
    if "." not in tile.picture:
        return tile.picture
    return (
        path.name if (path := Path(tile.picture)).parent == folder else store_picture(folder, read_photo(path, SIDE_PX))
    )


def storable(tiles: tuple[Need, ...], settings: Settings) -> list[dict[str, object]]:
    """As the edits keep them."""
    english = translated_tiles(tiles, language_of(settings), language_named(ENGLISH))
    return [plain(each) | {"picture": picture_name(each, settings.pictures_dir)} for each in english]
