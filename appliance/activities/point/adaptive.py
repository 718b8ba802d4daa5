"""The default way to point: keep a posterior over the object, and show next what is least certain."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.special import softmax

from appliance.activities.point.patches import patches_of
from appliance.activities.point.sampler import sample
from appliance.activities.point.windows import SEEN_SHARE, Window, contrast, grab_cut, grid, zoomed
from appliance.vision.segmenter.model import Segmenter
from appliance.vision.sources import fit_width

_WORKING_PX = 200
_BURST = 12
_FIRST_LOOK = 24  # windows that tile the picture, shown before there is anything to be uncertain about
_SIZES = (24, 64, 192, 500)  # how many windows of each size would tile the picture
_CHAINS, _STEPS, _SAMPLES = 10, 8000, 10
_CHAIN_TEMPERATURE = 4.0
_CLEAR = 4.0


class AdaptivePoint:
    """Several chains sample the object. The next windows are those on which their samples disagree most."""

    on_s, off_s = 0.2, 0.0
    target_gap_s = 0.5

    def __init__(
        self,
        picture: np.ndarray,
        budget: int,
        random: np.random.Generator,
        separation: float,
        segmenter: Segmenter | None = None,
    ) -> None:
        self._segmenter = segmenter
        self._picture, self._budget, self._random, self._separation = picture, budget, random, separation
        small = cv2.resize(
            fit_width(picture, 2 * _WORKING_PX),
            np.maximum(24, np.array(picture.shape[1::-1]) * _WORKING_PX // max(picture.shape[:2])),
            interpolation=cv2.INTER_AREA,
        )
        self._labels, self._graph = patches_of(small)
        self._first = grid(small.shape, _FIRST_LOOK)
        self._windows = [*self._first, *(window for count in _SIZES for window in grid(small.shape, count, overlap=2))]
        self._index = {window: number for number, window in enumerate(self._windows)}
        parts = [self._labels[window.part(small.shape)].ravel() for window in self._windows]
        self._shares = sparse.csr_array(
            np.array([np.bincount(x, minlength=len(self._graph.sizes)) / len(x) for x in parts])
        )
        self._centres = np.array(
            ndimage.center_of_mass(np.ones(small.shape[:2]), self._labels, np.arange(len(self._graph.sizes)))
        )
        self._seen: list[tuple[Window, float, float]] = []
        self._samples = np.zeros((_CHAINS, _SAMPLES, len(self._graph.sizes)), bool)
        self._merits = np.zeros(_CHAINS)

    def picture(self, item: Window) -> np.ndarray:
        return zoomed(self._picture, item)

    def burst(self) -> list[Window]:
        left = self._budget - len(self._seen)
        if not self._seen:
            return [self._first[index] for index in self._random.permutation(len(self._first))][:left]
        samples, weights = self._weighted()
        seen = (self._shares @ samples.T.astype(float) >= SEEN_SHARE).astype(np.float32)
        centred = (seen - (seen @ weights)[:, None]) * np.sqrt(weights)
        chosen: list[int] = []
        for _ in range(min(_BURST, left)):
            # Greedy, as if all were jointly Gaussian: each pick explains away part of what is like it.
            told = np.sum((centred @ (centred.T @ centred)) * centred, axis=1)
            noise = np.sum(centred**2, axis=1) + 1 / self._separation**2
            gain = told / noise + 1e-9 * self._random.random(len(told))
            gain[chosen] = -1
            best = int(np.argmax(gain))
            chosen.append(best)
            pick = centred[best].copy()
            centred -= np.outer(centred @ pick, pick) / (noise[best] * (1 + np.sqrt(1 - pick @ pick / noise[best])))
        return [self._windows[index] for index in self._random.permutation(chosen)]

    def take(self, items: Sequence[Window], scores: np.ndarray, weights: np.ndarray) -> None:
        self._seen += zip(items, scores, weights, strict=True)
        self._resample(_STEPS)

    def _resample(self, steps: int) -> None:
        windows, scores, weights = zip(*self._seen, strict=True)
        shares = np.ascontiguousarray(self._shares[[self._index[window] for window in windows]].toarray().T)
        log_ratios = (
            np.array(weights) * self._separation * (np.clip(scores, -3, self._separation + 3) - self._separation / 2)
        )
        promise = softmax((shares > 0) @ log_ratios / 2)
        for rank, chain in enumerate(np.argsort(-self._merits)):
            start = self._samples[chain, -1]
            if rank >= _CHAINS * 0.6 or start.sum() < 3:  # the worst start afresh, so that no first guess is final
                distance = np.linalg.norm(self._centres - self._random.choice(self._centres, p=promise), axis=1)
                start = distance < self._random.uniform(0.12, 0.3) * _WORKING_PX
            seed = int(self._random.integers(2**31))
            self._samples[chain], self._merits[chain] = sample(
                self._graph, start, shares, log_ratios, steps, _SAMPLES, seed
            )

    def _weighted(self) -> tuple[np.ndarray, np.ndarray]:
        real = self._samples.sum(axis=2).mean(axis=1) >= 3  # the patient does mean something
        weights = softmax(self._merits / _CHAIN_TEMPERATURE - 50 * ~real) + 0.01
        return self._samples.reshape(_CHAINS * _SAMPLES, -1), np.repeat(weights / weights.sum() / _SAMPLES, _SAMPLES)

    def map(self) -> np.ndarray:
        samples, weights = self._weighted()
        return (weights @ samples)[self._labels]

    def result(self) -> tuple[np.ndarray, bool]:
        """The mask, and whether the map was clear. GrabCut settles only what the posterior leaves open."""
        self._resample(3 * _STEPS)
        belief = self.map()
        likely = belief > 0.5
        near = ndimage.binary_dilation(belief > 0.2, iterations=7)
        sure = ndimage.binary_erosion(belief > 0.85, iterations=4)
        mask = grab_cut(
            self._picture, np.select([sure, likely, near], [cv2.GC_FGD, cv2.GC_PR_FGD, cv2.GC_PR_BGD], cv2.GC_BGD), 3
        )
        parts, count = ndimage.label(mask)
        sizes = np.bincount(parts.ravel(), minlength=count + 2)[1:]
        mask = np.isin(parts, 1 + np.flatnonzero(sizes > 0.15 * sizes.max()))
        if self._segmenter and mask.any():
            mask = self._segmenter.look_at(self._picture).snapped(mask)
        windows, scores, weights = zip(*self._seen, strict=True)
        return mask, bool(mask.any()) and contrast(likely, list(windows), np.array(scores), np.array(weights)) >= _CLEAR
