"""Open photos as they come from a phone or a camera."""

import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps
from pillow_heif import register_heif_opener

from appliance.errors import InputError
from appliance.files import check_file

PHOTO_SUFFIXES = frozenset({".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff", ".heic", ".heif"})
MAX_MEGAPIXELS = 120
_FORMATS = ("JPEG", "HEIF", "PNG", "WEBP", "BMP", "TIFF")


register_heif_opener()


def read_photo(path: Path, enough_px: int | None = None) -> np.ndarray:
    """The picture the right way up, as (height, width, 3) BGR. With `enough_px` it is shrunk to that, and faster."""
    check_file(path, limit_mb=200)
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
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError):
        raise InputError(f"{name} is damaged, or is not a photo: JPEG, HEIC, PNG, WebP, BMP or TIFF.") from None
