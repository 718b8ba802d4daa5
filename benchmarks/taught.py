"""Taught objects on two public sets, taught and searched as `beckon teach` and `beckon detect` do."""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np

from appliance.vision.detection import iou
from appliance.vision.photos import read_photo
from appliance.vision.sources import MAX_WIDTH_PX, fit_width
from appliance.vision.taught.finder import Finder
from appliance.vision.taught.store import ObjectStore, view_of
from benchmarks.p300_data import DATA
from benchmarks.tables import header, row


def measure(name: str, store: ObjectStore) -> list[tuple[object, ...]]:
    """Rows of the table. Where the set has boxes, which are loose, a hit is counted at two overlaps."""
    folder = DATA / "images/instances" / name
    for each in sorted((folder / "objects").iterdir()):
        store.teach(each.name, [view_of(read_photo(path, MAX_WIDTH_PX)) for path in sorted(each.iterdir())])
    with next(folder.glob("*.csv")).open() as file:
        truth = {(scene, label): np.array(box, float) for scene, label, *box in list(csv.reader(file))[1:]}
    finder, hits, times_s = Finder(store.objects()), [], []
    for path in sorted((folder / "scenes").iterdir()):
        picture, started_s = fit_width(read_photo(path)), time.perf_counter()
        found = finder.find(picture)
        times_s.append(time.perf_counter() - started_s)
        boxes = [(truth.get((path.name, each.label)), each.box) for each in found]
        hits += [0 if true is None else iou(true, box) if len(true) else 1 for true, box in boxes]
    counts = {least: np.sum(np.array(hits) >= least) for least in ((0.3, 0.5) if name == "ycb" else (1,))}
    return [
        (len(store.stamp()), f"IoU {x}" if x < 1 else "presence", n / len(truth), n / len(hits), np.median(times_s))
        for x, n in counts.items()
    ]


if __name__ == "__main__":
    header("Set", "Objects", "A hit is", "Recall", "Precision", "Seconds a picture")
    for set_name in ("pantry", "ycb"):
        with tempfile.TemporaryDirectory() as scratch:
            for figures in measure(set_name, ObjectStore(Path(scratch))):
                row(set_name, *figures)
