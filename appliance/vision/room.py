"""From pictures to the things on offer: when to detect, and what the settings block, rename or add."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from appliance.events import Scene, Thing
from appliance.settings import Region, VisionSettings
from appliance.vision.detection import Detector, area, is_same_thing
from appliance.vision.motion import small_grey
from appliance.vision.outline import box_polygon
from appliance.vision.sources import fit_width
from appliance.vision.taught.finder import Recogniser
from appliance.vision.tracker import Sighting, Tracker

_THOROUGH_EVERY_S = 2.0
_STILL_EVERY_S = 20.0
_DOUBTFUL_SHARE = 0.55  # of `min_score`: such detections start no track, but can continue one
_SMALL, _SMALL_DEMAND = 0.01, 2.2  # detectors err most on small things, so those must score higher
_MOST_SIGHTINGS = 80
_FIRST_REGION_ID = 1_000_000_000


def region_id(label: str) -> int:
    """The same at every start, and clear of the tracker's."""
    return _FIRST_REGION_ID + zlib.crc32(label.encode()) % _FIRST_REGION_ID


@dataclass(frozen=True, eq=False)
class Pass:
    """One job for the detector."""

    picture: np.ndarray
    thorough: bool
    tracks: dict[int, np.ndarray]


class Room:
    """Only `sight` is slow, and it alone may run on another thread."""

    def __init__(
        self, detector: Detector, settings: VisionSettings, regions: Sequence[Region], taught: Recogniser | None = None
    ) -> None:
        self.settings, self.regions = settings, regions
        self.taught, self.detector = taught, detector
        self._tracker = Tracker(settings.min_score)
        self._passed_grey: np.ndarray | None = None
        self._thorough_s = -np.inf
        self._checked = False  # whether a thorough pass has seen the room since it last moved

    def follow(self, picture: np.ndarray, now_s: float) -> None:
        self._tracker.follow(picture, now_s)

    def next_pass(self, picture: np.ndarray, now_s: float) -> Pass | None:
        """Quick passes while things move, a thorough one now and then, and hardly any in a still room."""
        grey, before = small_grey(picture), self._passed_grey
        moved = before is None or before.shape != grey.shape or np.mean(cv2.absdiff(grey, before) > 16) > 0.001
        self._checked &= not moved
        since_s = now_s - self._thorough_s
        thorough = since_s >= _THOROUGH_EVERY_S
        if thorough and self._checked and self._tracker.settled and since_s < _STILL_EVERY_S:
            thorough = self.taught is not None and self.taught.outdated
        if not (moved or thorough):
            return None
        self._passed_grey = grey
        if thorough:
            self._thorough_s, self._checked = now_s, True
        return Pass(picture, thorough, self._tracker.snapshot())

    def sight(self, job: Pass) -> list[Sighting]:
        settings = self.settings
        picture_px = job.picture.shape[0] * job.picture.shape[1]
        found = [
            each
            for each in self.detector.detect(job.picture, job.thorough)
            if (share := area(each.box) / picture_px) >= settings.min_area
            and each.score >= settings.min_score * (_DOUBTFUL_SHARE if share >= _SMALL else _SMALL_DEMAND)
        ]
        taught = self.taught.find(job.picture) if self.taught and job.thorough else []
        found = [each for each in found if not any(is_same_thing(each.box, other.box) for other in taught)]
        return [Sighting.of(job.picture, each) for each in (*taught, *found[:_MOST_SIGHTINGS])]

    def correct(self, job: Pass, sightings: Sequence[Sighting]) -> None:
        self._tracker.correct(sightings, job.tracks, job.thorough)

    def scene(self, picture: np.ndarray, tentative: bool = False) -> Scene:
        """Blocking goes by the voted label, so a blocked thing does not slip through under a passing mistake."""
        settings = self.settings
        things = [thing for thing in self._tracker.things(tentative) if thing.label not in settings.block]
        own = [x for x in things if x.source == "taught" and self.taught and x.label in self.taught.names]
        others = (x for x in things if x.source != "taught")
        things = own + [x for x in others if not any(is_same_thing(np.array(x.box), np.array(y.box)) for y in own)]
        best = sorted(things, key=lambda thing: -thing.score)[: settings.max_objects]
        named = [
            replace(thing, name=settings.rename.get(thing.label, thing.label)) for thing in things if thing in best
        ]
        return Scene(picture, (*named, *(self._region(region, picture) for region in self.regions)))

    def _region(self, region: Region, picture: np.ndarray) -> Thing:
        box = np.array(region.box) * (picture.shape[1::-1] * 2)
        name = self.settings.rename.get(region.label, region.name or region.label)
        return Thing(
            region_id(region.label), region.label, name, 1.0, "region", tuple(box.tolist()), (box_polygon(box),)
        )

    def look(self, picture: np.ndarray, now_s: float, tentative: bool = False) -> Scene:
        """All the steps in turn, for files. The things come back in the pixels of `picture`."""
        small = fit_width(picture)
        self.follow(small, now_s)
        if job := self.next_pass(small, now_s):
            self.correct(job, self.sight(job))
        scale = np.array(picture.shape[1::-1]) / small.shape[1::-1]
        return Scene(picture, tuple(thing.scaled(scale) for thing in self.scene(small, tentative).things))
