"""Open photos as they come from a phone or a camera."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from appliance.errors import InputError
from appliance.files import check_file

PHOTO_SUFFIXES = frozenset({".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff"})
MAX_MEGAPIXELS = 120


def read_photo(path: Path) -> np.ndarray:
    """The picture the right way up, as (height, width, 3) BGR."""
    check_file(path, limit_mb=200)
    too_large = InputError(f"{path} has over {MAX_MEGAPIXELS} megapixels. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as stored:
            if stored.width * stored.height > MAX_MEGAPIXELS * 1e6:
                raise too_large
            photo = ImageOps.exif_transpose(stored)
            if photo.mode.startswith("I;16"):
                photo = Image.fromarray((np.asarray(photo) >> 8).astype(np.uint8))
            if photo.has_transparency_data:
                photo = Image.alpha_composite(Image.new("RGBA", photo.size, "white"), photo.convert("RGBA"))
            return np.ascontiguousarray(np.asarray(photo.convert("RGB"))[:, :, ::-1])
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{path} is damaged, or is not a photo. JPEG, PNG, WebP, BMP and TIFF can be read.") from None
