"""Read the files that say what the simulated patient wants."""

import logging
import unicodedata
from pathlib import Path

import numpy as np

from appliance.errors import InputError, nearest
from appliance.files import read_text
from appliance.vision.album import Album
from appliance.vision.photos import photos_in, read_photo

log = logging.getLogger(__name__)


def read_mask(path: Path, picture: np.ndarray) -> np.ndarray:
    """The brighter half of the mask's range is the object, so both 0 to 1 and 0 to 255 serve."""
    levels = read_photo(path).max(axis=2)
    if levels.shape != picture.shape[:2]:
        found, wanted = ("{} x {}".format(*each.shape[1::-1]) for each in (levels, picture))
        raise InputError(f"{path} is {found}, but the image is {wanted}.")
    if not levels.any():
        raise InputError(f"{path} is all black. It must be white where the object is.")
    return levels > levels.max() / 2


def labelled_pictures(folder: Path) -> list[tuple[np.ndarray, np.ndarray]]:
    photos, skipped = photos_in(folder / "images") if (folder / "images").is_dir() else ([], [])
    for reason in skipped:
        log.warning("Skipped: %s", reason)
    pictures = {path.stem: read_photo(path) for path in photos}
    if not pictures:
        raise InputError(f"{folder / 'images'} holds no photos.")
    return [(picture, read_mask(folder / "masks" / f"{stem}.png", picture)) for stem, picture in pictures.items()]


def read_wanted_photos(path: Path, album: Album) -> set[int]:
    """One path a line, as any system writes it."""
    numbers, wanted = {unicodedata.normalize("NFC", name): number for number, name in enumerate(album.names)}, set()
    for line, text in enumerate(read_text(path, limit_mb=20).split("\n"), start=1):
        name = unicodedata.normalize("NFC", text.strip().strip('"')).replace("\\", "/")
        name = name.removeprefix(f"{album.folder.absolute()}/").removeprefix("./")
        if name in numbers:
            wanted.add(numbers[name])
        elif name and not (album.folder / name).is_file():  # one that is there but broken was skipped, and counted
            raise InputError(
                f'{path}, line {line}: the album has no photo "{name[:80]}". {nearest(name, list(numbers)[:2000])}'
            )
    if not wanted:
        raise InputError(f"{path} names no readable photo of the album.")
    return wanted
