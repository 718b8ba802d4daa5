"""The LDA ensemble of Uscumlic, Chavarriaga and Millan 2013, doi:10.1371/journal.pone.0072018."""

import numpy as np

from appliance.decoding.classifiers.linear import LinearScore, average_reference, shrinkage_lda
from appliance.decoding.classifiers.prototypes import GaussianPrototypes


class LdaEnsemble(LinearScore):
    """One shrinkage LDA for each 100 ms of the average-referenced epoch, fused by adding their log odds."""

    name = "ensemble"
    recipe = GaussianPrototypes.recipe
    folds = 6

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        reference = average_reference(epochs.shape[1])
        referenced = reference @ epochs
        window_of = np.floor((self.recipe.times_s - self.recipe.start_s) / 0.1 + 1e-9)
        weights, self._bias = np.zeros(epochs.shape[1:]), 0.0
        for window in np.unique(window_of):
            inside = window_of == window
            member, bias = shrinkage_lda(referenced[:, :, inside].reshape(len(epochs), -1), is_target)
            weights[:, inside] = member.reshape(len(reference), -1)
            self._bias += bias
        self._weights = reference.T @ weights
