"""Things that no detector knows: the one that a caregiver taps, and others to propose."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from appliance.errors import InputError
from appliance.events import Thing
from appliance.settings.schema import MOST_CORNERS
from appliance.vision.outline import filled, polygons
from appliance.vision.segmenter.model import Segmenter

_POINTS, _MOST_PROPOSALS = 100, 12
_LEAST_TRUST, _SHARES, _LEAST_SIDE = 0.85, (0.003, 0.2), 0.025
_KNOWN = 0.5  # of a mask lies on something that is on offer or proposed already


def _as_region(mask: np.ndarray) -> dict[str, Any] | None:
    """Its box and its outline, in shares of the picture. None if it is too small to flash."""
    if not (pieces := polygons(mask)):
        return None
    corners, tolerance_px = pieces[0], 1.0
    while len(corners) > MOST_CORNERS:
        corners, tolerance_px = (
            cv2.approxPolyDP(pieces[0].astype(np.float32), tolerance_px, True)[:, 0],
            tolerance_px + 1,
        )
    shares = (corners.astype(float) / mask.shape[::-1]).round(3)
    box = np.r_[shares.min(axis=0), shares.max(axis=0)]
    return {"box": box.tolist(), "outline": shares.ravel().tolist()} if min(box[2:] - box[:2]) >= _LEAST_SIDE else None


def tapped(segmenter: Segmenter, picture: np.ndarray, shares: Sequence[float]) -> dict[str, Any]:
    mask, trust = segmenter.look_at(picture).at_point(np.multiply(shares, picture.shape[1::-1]))
    if not (trust and (region := _as_region(mask))):
        raise InputError("No thing stands out there. Tap its middle, or drag a box around it.")
    return region


def proposals(segmenter: Segmenter, picture: np.ndarray, known: Sequence[Thing]) -> list[dict[str, Any]]:
    """Tries a grid of points. The larger go first, so that a thing comes before its parts."""
    (height, width), embedding = picture.shape[:2], segmenter.look_at(picture)
    step, found = np.sqrt(height * width / _POINTS), []
    taken = np.any([filled(thing.outline, (height, width)) for thing in known] or [filled((), (height, width))], axis=0)
    tried = taken.copy()
    for y, x in np.mgrid[step / 2 : height : step, step / 2 : width : step].reshape(2, -1).T:
        if not tried[min(int(y), height - 1), min(int(x), width - 1)]:
            mask, trust = embedding.at_point(np.array([x, y]))
            if trust >= _LEAST_TRUST and _SHARES[0] <= mask.mean() <= _SHARES[1]:
                found.append(mask)
                tried |= mask
    regions = []
    for mask in sorted(found, key=np.sum, reverse=True):
        if taken[mask].mean() < _KNOWN and (region := _as_region(mask)):
            regions.append(region)
            taken |= mask
    return regions[:_MOST_PROPOSALS]
