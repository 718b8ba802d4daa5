"""Detection and outlines on COCO photos, and identities on two videos, through the code behind `beckon detect`."""

import csv
import json
from collections import Counter, defaultdict

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from appliance.events import Scene
from appliance.settings.schema import Settings
from appliance.vision.detection import area, iou
from appliance.vision.models import ModelStore
from appliance.vision.room import Room
from appliance.vision.segmenter.model import Segmenter
from appliance.vision.segmenter.store import fetched_segmenter
from appliance.vision.survey import Survey
from benchmarks.p300_data import DATA


def _scenes(path: str, segmenter: Segmenter | None) -> list[tuple[str, Scene]]:
    settings = Settings()
    detector = ModelStore(settings.station.state_dir).load(settings.vision.model)
    return list(Survey(DATA / "images" / path).scenes(lambda: Room(detector, settings.vision, (), None, segmenter)))


def photos(segmenter: Segmenter | None = None) -> dict[str, float]:
    """A hit has the right label and a box IoU of 0.5. Objects and false boxes under 1% of the picture are ignored."""
    truth = json.loads((DATA / "images/scenes/instances.json").read_text())
    labels = {category["id"]: category["name"] for category in truth["categories"]}
    numbers = {image["file_name"]: image["id"] for image in truth["images"]}
    wanted, false, outlines = 0, 0, []
    for name, scene in _scenes("scenes/images", segmenter):
        masks = cv2.imread(str((DATA / "images/scenes/masks" / name).with_suffix(".png")), cv2.IMREAD_UNCHANGED)
        left = [each for each in truth["annotations"] if each["image_id"] == numbers[name]]
        large = [each for each in left if each["area"] > 0.01 * masks.size and not each["iscrowd"]]
        wanted += len(large)
        for thing in sorted(scene.things, key=lambda each: -each.score):
            box = np.array(thing.box)
            fits = [iou(box, _corners(each["bbox"])) * (labels[each["category_id"]] == thing.label) for each in left]
            if max(fits, default=0) < 0.5:
                false += bool(area(box) > 0.01 * masks.size)
            elif (match := left.pop(int(np.argmax(fits)))) in large:
                drawn = cv2.fillPoly(
                    np.zeros(masks.shape, np.uint8), [x.round().astype(np.int32) for x in thing.outline], 1
                )
                real = masks == match["mask_value"]
                outlines.append(np.sum(real & (drawn > 0)) / np.sum(real | (drawn > 0)))
    hits = len(outlines)
    return {"recall": hits / wanted, "precision": hits / (hits + false), "outline_iou": float(np.mean(outlines))}


def _corners(box: list[float]) -> np.ndarray:
    return np.array([box[0], box[1], box[0] + box[2], box[1] + box[3]])


def campus_idf1(segmenter: Segmenter | None = None) -> float:
    """Ristani's IDF1: the best one-to-one pairing of true and tracked people, at a box IoU of 0.5."""
    truth = defaultdict(list)
    for row in np.loadtxt(DATA / "images/tracking/TUD-Campus/gt.csv", delimiter=",", skiprows=1):
        truth[int(row[0])].append((int(row[1]), _corners(list(row[2:]))))
    pairs: Counter[tuple[int, int]] = Counter()
    boxes = sum(map(len, truth.values()))
    for number, (_, scene) in enumerate(_scenes("tracking/TUD-Campus/video.mp4", segmenter), start=1):
        for thing in (thing for thing in scene.things if thing.label == "person"):
            boxes += 1
            pairs.update((person, thing.id) for person, box in truth[number] if iou(box, np.array(thing.box)) >= 0.5)
    table = np.zeros(np.max(list(pairs), axis=0) + 1)
    for pair, count in pairs.items():
        table[pair] = count
    return float(2 * table[linear_sum_assignment(-table)].sum() / boxes)


def cups(segmenter: Segmenter | None = None) -> dict[str, object]:
    """Three like cups are shuffled. The labels say which one hides the ball, early and at the end."""
    scenes = [scene for _, scene in _scenes("tracking/cups/video.mp4", segmenter)]
    found = [[thing for thing in scene.things if thing.label in ("cup", "bottle", "vase")] for scene in scenes]
    at_points = []
    with (DATA / "images/tracking/cups/ball_cup.csv").open() as file:
        for row in csv.DictReader(file):
            x, y, things = float(row["x"]), float(row["y"]), found[int(row["frame_from_1"]) - 1]
            at_points.append([t.id for t in things if t.box[0] <= x <= t.box[2] and t.box[1] <= y <= t.box[3]])
    return {
        "cups_a_frame": round(float(np.mean([len(things) for things in found])), 2),
        "called_cup": round(float(np.mean([thing.label == "cup" for things in found for thing in things])), 2),
        "identities": len({thing.id for things in found for thing in things}),
        "identity_of_ball_cup": at_points,
    }


if __name__ == "__main__":
    fetched = fetched_segmenter()
    print("With the segmenter." if fetched else "Without the segmenter, which `beckon models fetch` gets.")
    print("scenes", {key: round(value, 3) for key, value in photos(fetched).items()}, flush=True)
    print("TUD-Campus IDF1", round(campus_idf1(fetched), 3), flush=True)
    print("cups", cups(fetched))
