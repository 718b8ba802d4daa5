"""Open photos as they come from a phone or a camera."""

import re
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps
from pillow_heif import register_heif_opener

from appliance.errors import InputError
from appliance.files import check_file

MAX_MEGAPIXELS = 120
_FORMATS = ("JPEG", "AVIF", "HEIF", "PNG", "WEBP", "BMP", "TIFF", "GIF")
_BEGINNINGS = re.compile(
    rb"\xff\xd8\xff|\x89PNG|RIFF....WEBP|BM....\0\0\0\0|II[*+]\0|MM\0[*+]|GIF8[79]a|....ftyp(hei[cxms]|mif[12]|avif)",
    re.DOTALL,
)
_ENDINGS = frozenset({".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff", ".heic", ".heif"})
_JPEG_FILMS = (".mjpg", ".mjpeg")  # one JPEG after another
_RAW = (".arw", ".cr2", ".dng", ".nef", ".pef", ".srw")  # TIFF outside, of which only a thumbnail would be read


register_heif_opener()


def is_photo(path: Path) -> bool:
    """By how the file begins."""
    try:
        if not path.is_file() or path.suffix.lower() in (*_JPEG_FILMS, *_RAW):
            return False
        with path.open("rb") as file:
            return bool(_BEGINNINGS.match(file.read(16)))
    except OSError:
        return False


def is_still(path: Path) -> bool:
    """Whether to open it as a photo, and not as a video. One that is missing or damaged goes by its ending."""
    if not is_photo(path):
        return path.suffix.lower() in (*_ENDINGS, *_RAW) and not _is_film(path)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=("GIF",)) as stored:
            return not getattr(stored, "is_animated", False)
    except (OSError, ValueError, LookupError, Image.DecompressionBombError):
        return True


def _is_film(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(re.match(rb"(?s)....ftyp|RIFF....AVI |\x1a\x45\xdf\xa3", file.read(16)))


def photos_in(folder: Path) -> tuple[list[Path], list[str]]:
    """The folder's photos by name, and a sentence on everything else in it."""
    photos, skipped = [], []
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            skipped.append(f"{path} is hidden.")
        elif path.is_dir():
            skipped.append(f"{path} is a folder.")
        elif is_photo(path):
            photos.append(path)
        else:
            skipped.append(_refusal(str(path)))
    return photos, skipped


def _refusal(name: str) -> str:
    return f"{name} is damaged, or is not a photo: JPEG, HEIC, PNG, WebP, BMP or TIFF."


def read_photo(path: Path, enough_px: int | None = None) -> np.ndarray:
    """The picture the right way up, as (height, width, 3) BGR. With `enough_px` it is shrunk to that, and faster."""
    check_file(path, limit_mb=200)
    if path.suffix.lower() in _RAW:
        raise InputError(_refusal(str(path)))
    return decode_photo(path, str(path), enough_px)


def decode_photo(source: Path | BinaryIO, name: str, enough_px: int | None = None) -> np.ndarray:
    too_large = InputError(f"{name} has over {MAX_MEGAPIXELS} megapixels. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(source, formats=_FORMATS) as stored:
            if stored.width * stored.height > MAX_MEGAPIXELS * 1e6:
                raise too_large
            if enough_px and not stored.mode.startswith("I;16"):
                stored.thumbnail((enough_px, enough_px))
            photo = ImageOps.exif_transpose(stored)
            if photo.mode.startswith("I;16"):
                photo = Image.fromarray((np.asarray(photo) >> 8).astype(np.uint8))
            if photo.has_transparency_data:
                photo = Image.alpha_composite(Image.new("RGBA", photo.size, "white"), photo.convert("RGBA"))
            return np.ascontiguousarray(np.asarray(photo.convert("RGB"))[:, :, ::-1])
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError, LookupError, TypeError):
        raise InputError(_refusal(name)) from None
