"""Helpers for tests on the simulated clock."""

from appliance.events import BEACON, YES
from appliance.vision.room import region_id


def thing(number):
    return f"thing:{region_id(f'thing {number}')}"


def among(*places):
    return lambda frame: next((place for place in places if place in frame.offered), None)


def wanting(place):
    """A patient who wakes the station, follows any cue, attends to `place`, and confirms."""
    return lambda frame: frame.cue or among(place, BEACON, YES)(frame)


def labels(lapse):
    return [choice.label for _, choice in lapse.choices]


def first_choice(lapse, seconds=240):
    return lapse.run(seconds, until=lambda: lapse.choices)
