"""What vision does while the patient sees no picture, on a simulated clock."""

import numpy as np
import pygame

from appliance.display.backdrop import BackdropMaker
from appliance.settings.schema import DisplaySettings, VisionSettings
from appliance.station.vision_loop import VisionLoop
from appliance.vision.detection import Detection
from appliance.vision.room import Room


class Bedside:
    """The camera, the detector and the clock, for a room with one cup."""

    live, interval_s = False, 0.04

    def __init__(self):
        self.now_s, self.reads, self.passes, self.left_px, self.longest_wait_s = 0.0, 0, 0, 40, 0.0
        maker = BackdropMaker(DisplaySettings(), pygame.Rect(0, 0, 320, 180))
        self.loop = VisionLoop(self, Room(self, VisionSettings(), ()), maker, lambda: self.now_s)

    def open(self):
        pass

    def read(self):
        self.reads += 1
        picture = np.full((180, 320, 3), 40, np.uint8)
        picture[50:120, self.left_px : self.left_px + 60] = 0, 0, 200
        return picture

    def detect(self, picture, thorough):
        self.passes += 1
        return [Detection("cup", 0.9, np.array([self.left_px, 50, self.left_px + 60, 120.0]))]

    def run(self, seconds):
        self.reads, self.passes, self.longest_wait_s, until_s = 0, 0, 0.0, self.now_s + seconds
        while self.now_s < until_s:
            wait_s = self.loop.step()
            self.loop.detect(0)
            self.now_s, self.longest_wait_s = self.now_s + max(wait_s, 0.001), max(wait_s, self.longest_wait_s)


def test_a_still_room_costs_little_at_rest_yet_a_change_is_known_on_waking():
    bed = Bedside()
    bed.run(3)
    bed.loop.watched = False
    before = bed.loop.backdrop
    bed.run(60)
    assert bed.passes == 0 and 55 <= bed.reads <= 61 and bed.loop.backdrop is before and not bed.loop.problem
    assert bed.longest_wait_s <= 0.25

    bed.left_px = 200
    bed.run(20)
    (cup,) = bed.loop.backdrop.things.values()
    assert abs(cup.box[0] - 200) < 5

    bed.run(30)
    before, bed.loop.watched = bed.loop.backdrop, True
    bed.run(0.01)
    assert bed.loop.backdrop is not before and bed.passes == 1
