from pathlib import Path

import numpy as np
import pytest

from appliance.decoding.classifiers import classifier_named
from appliance.decoding.profile import ProfileStore
from appliance.decoding.runtime import OnnxScorer, scorer_of


def model_of(name, channels):
    classifier = classifier_named(name)()
    epochs = np.random.default_rng(0).normal(0, 8, (120, channels, len(classifier.recipe.times_s)))
    classifier.fit(epochs, np.arange(120) % 6 == 0)
    return classifier.export()["flash"], epochs


@pytest.mark.parametrize("source", ["1", "2", 1, 3])
def test_stored_and_new_matched_filters_are_compiled_and_score_the_same(source):
    if isinstance(source, str):
        profile = ProfileStore(Path(__file__).parents[1] / "stored" / source / "profile").load()
        model, epochs = profile.models["flash"], profile.examples.eeg_uv[:120]
    else:
        model, epochs = model_of("matched", source)
    quick, general = scorer_of(model), OnnxScorer(model)
    assert not isinstance(quick, OnnxScorer)
    epochs = [*epochs, 0 * epochs[0], 1e4 * epochs[0]]
    assert np.allclose(list(map(quick, epochs)), list(map(general, epochs)), atol=1e-4)
    assert np.isnan(quick(np.nan * epochs[0]))
    with pytest.raises(ValueError, match="shape"):
        quick(epochs[0][:, 1:])


@pytest.mark.parametrize("name", ["lda", "svm", "prototypes"])
def test_other_models_run_as_they_are(name):
    assert isinstance(scorer_of(model_of(name, 3)[0]), OnnxScorer)


def test_a_graph_with_the_same_constants_and_other_steps_runs_as_it_is():
    model = model_of("matched", 3)[0]
    assert isinstance(
        scorer_of(model.replace(b'"\x03Sub', b'"\x03Add', 1).replace(b'"\x03Div', b'"\x03Mul')), OnnxScorer
    )
