"""A familiar face in place of the white flash."""

from dataclasses import replace

import cv2
import numpy as np
import pygame
import pytest

from appliance.decoding import learning
from appliance.decoding.examples import Examples
from appliance.decoding.profile import ProfileStore
from appliance.display.painter import Painter
from appliance.errors import InputError
from appliance.session.calibration import calibrate
from appliance.session.states import State
from appliance.settings.schema import CalibrationSettings, DisplaySettings, Settings
from tests.days import first_choice, labels


@pytest.fixture
def red(tmp_path):
    """The worst photo for the flash guard."""
    cv2.imwrite(str(path := tmp_path / "face.png"), np.full((300, 200, 3), (0, 0, 255), np.uint8))
    return Settings(display=DisplaySettings(face=path), calibration=CalibrationSettings(False, max_cues=4))


def test_it_lights_only_what_white_would_and_is_no_saturated_red(day, profile, red):
    lapse, pictures = day(settings=red, profile=replace(profile, is_of_a_face=True)), []

    def compare(presenter):
        if presenter.changed and presenter.frame.lit and len(pictures) < 12:
            presenter.painter.paint(white := presenter.picture().copy(), replace(presenter.frame, with_face=False))
            pictures.append([pygame.surfarray.array3d(each) for each in (presenter.picture(), white)])

    lapse.station.frames.watchers.append(compare)
    lapse.wish("pain")
    first_choice(lapse)
    assert labels(lapse) == ["pain"] and len(pictures) == 12
    for face, white in pictures:
        differs = (face != white).any(axis=2)
        linear = (face[differs] / 255) ** 2.2
        assert differs.sum() > 100 and white[differs].min() == 255 and (linear[:, 0] / linear.sum(axis=1)).max() < 0.8


@pytest.mark.parametrize("is_better", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_kind_of_flash_that_decodes_better_is_kept(profile, tmp_path, is_better):
    clear, dull = profile.examples[:400], profile.examples[400:800]
    dull = replace(dull, is_target=np.roll(dull.is_target, 3))
    both = [replace(each, is_face=np.full(400, kind)) for each, kind in ((clear, is_better), (dull, not is_better))]
    verdict = learning.calibrate(store := ProfileStore(tmp_path), Examples.joined(both), profile.channels, "matched")
    assert store.load().is_of_a_face == ("face worked better" in verdict.message) == is_better and verdict.auc > 0.7


@pytest.mark.slow
def test_a_calibration_tries_both_alike(day, red):
    lapse, given = day(settings=red, profile=None), []
    train = lapse.station.trainer.calibrate
    lapse.station.trainer.calibrate = lambda examples, final: given.append(examples) or train(examples, final)
    lapse.begin(calibrate)
    lapse.run(900, until=lambda: lapse.state is State.CHOOSING)
    for kind in (given[-1].is_target, given[-1].is_look):
        assert given[-1].is_face[kind].mean() == pytest.approx(0.5, abs=0.05)
    assert "The face worked" in lapse.station.trainer.verdict.message


def test_a_file_that_is_no_picture_is_named(tmp_path):
    (path := tmp_path / "face.jpg").write_text("no picture")
    with pytest.raises(InputError, match=r"display\.face: .*face\.jpg"):
        Painter(Settings(display=DisplaySettings(face=path)))
