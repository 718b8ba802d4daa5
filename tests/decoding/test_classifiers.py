import numpy as np
import pytest

from appliance.decoding.classifiers import NAMES, classifier_named
from appliance.decoding.decoder import PairwiseJudge
from appliance.decoding.examples import Examples
from appliance.decoding.response_model import ResponseModel
from appliance.decoding.runtime import OnnxScorer
from appliance.decoding.training import auc
from appliance.events import Epoch, Flash, Response, Rule


@pytest.mark.parametrize("name", [pytest.param(x, marks=[pytest.mark.slow] * (x == "eegnet")) for x in NAMES])
def test_the_contract(name, calibration, monkeypatch):
    """It learns, its ONNX model matches it, a score depends on its own epoch alone, and odd input stays finite."""
    classifier = classifier_named(name)()
    if name == "eegnet":
        monkeypatch.setattr("appliance.decoding.classifiers.eegnet._STEPS", 200)
    examples = Examples.from_recording(calibration, classifier.recipe)
    earlier, later = examples[:600], examples[610:]
    classifier.fit(earlier.eeg_uv.astype(float), earlier.is_target)
    scores = classifier.score(later.eeg_uv.astype(float))
    assert auc(scores, later.is_target) > 0.58
    models = classifier.export()
    onnx = OnnxScorer(models["flash"])
    assert np.allclose([onnx(each) for each in later.eeg_uv], scores, atol=2e-3 * scores.std())
    assert np.isfinite([onnx(0 * later.eeg_uv[0]), onnx(1e4 * later.eeg_uv[0])]).all()
    if name == "eegnet":
        judge = PairwiseJudge(Rule(99), 1.5, ResponseModel(), (), None, OnnxScorer(models["pair"]))
        # The first model is made to prefer the wrong one; the second must overrule it from the EEG.
        for candidate, score, epochs in ((1, 2.0, later[~later.is_target]), (2, 1.0, later[later.is_target])):
            judge.offer(candidate, 0.5)
            for eeg_uv in epochs.eeg_uv[:15]:
                judge.add(
                    Flash((candidate,)), Response(Epoch(eeg_uv, eeg_uv, 0, 0, 0.4 * judge.flashes), eeg_uv, score, 1.0)
                )
        assert (judge.best(), judge.winner()) == (2, None)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "eegnet"])
@pytest.mark.parametrize("channels", [1, 3])
def test_few_channels_and_a_flat_one_are_no_obstacle(name, channels):
    classifier, random = classifier_named(name)(), np.random.default_rng(0)
    epochs = random.standard_normal((120, channels, len(classifier.recipe.times_s)))
    epochs[:, 2:] = 0
    classifier.fit(epochs, np.arange(120) % 6 == 0)
    assert np.isfinite(list(map(OnnxScorer(classifier.export()["flash"]), epochs))).all()
