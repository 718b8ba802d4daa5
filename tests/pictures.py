"""A picture with whole photos in known places, for what needs print to recognise."""

from pathlib import Path

import cv2
import numpy as np

from appliance.simulation.rig import scene

PHOTOS = {"person": (50, 106, 320, 376), "cat": (632, 247, 917, 437), "cup": (320, 314, 620, 514)}


def pinboard():
    picture = np.full((544, 960, 3), (178, 189, 198), np.uint8)
    for name, (x0, y0, x1, y1) in PHOTOS.items():
        photo = cv2.imread(Path(scene.__file__).with_name("photos") / f"{name}.jpg")
        picture[y0:y1, x0:x1] = cv2.resize(photo, (x1 - x0, y1 - y0), interpolation=cv2.INTER_AREA)
    return picture
