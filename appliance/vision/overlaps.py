"""Outlines that share no pixels, for files. On the screen, `Backdrop.mask` does the same as things move."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from appliance.events import Thing
from appliance.vision.outline import filled

_LEAST_LEFT, _SPECK = 0.2, 0.02


def _with_holes(mask: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each hole is joined to the edge around it by a slit of no width, so that every polygon fills by itself."""
    contours, links = cv2.findContours(mask.astype(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    corners, parents = [each[:, 0].astype(float) for each in contours], links[0, :, 3]
    for hole in np.flatnonzero(parents >= 0):
        outer, inner = corners[parents[hole]], corners[hole]
        squares = np.sum(outer**2, axis=1)[:, None] + np.sum(inner**2, axis=1) - 2 * outer @ inner.T  # of distances
        a, b = np.unravel_index(squares.argmin(), squares.shape)
        corners[parents[hole]] = np.vstack([outer[: a + 1], inner[b:], inner[: b + 1], outer[a:]])
    least = _SPECK * max(map(cv2.contourArea, contours))
    return tuple(corners[at] for at in np.flatnonzero(parents < 0) if cv2.contourArea(contours[at]) > least)


def apart(things: Sequence[Thing], shape: tuple[int, ...]) -> tuple[Thing, ...]:
    """The smaller is taken to be in front. Regions, and a thing of which too little would be left, stay whole."""
    masks = {thing: filled(thing.outline, shape) for thing in things if thing.source != "region"}
    taken, outlines = filled((), shape), {}
    for thing in sorted(masks, key=lambda each: np.count_nonzero(masks[each])):
        whole, left = np.count_nonzero(masks[thing]), masks[thing] & ~taken
        if _LEAST_LEFT * whole < np.count_nonzero(left) < whole:
            outlines[thing] = _with_holes(left)
        taken |= masks[thing]
    return tuple(replace(thing, outline=outlines.get(thing) or thing.outline) for thing in things)
