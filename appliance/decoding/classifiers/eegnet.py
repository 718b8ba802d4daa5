"""EEGNet-8,2 (Lawhern and others 2018) with the pairwise second model of Sun, Li and Zhang 2024."""

import io
import warnings

import numpy as np
import torch
from torch import nn

from appliance.decoding.classifiers.linear import robust_spread
from appliance.eeg.epochs import Recipe

_STEPS = 500
_BATCH = 64
_PAIRS = 1500
_AVERAGED = 5


class _Network(nn.Module):
    """Temporal filters, spatial filters for each, a separable convolution, and one logit."""

    def __init__(self, gain: np.ndarray, times: int) -> None:
        super().__init__()
        self.register_buffer("gain", torch.tensor(gain, dtype=torch.float32))
        self.temporal = nn.Sequential(nn.Conv2d(1, 8, (1, 33), padding=(0, 16), bias=False), nn.BatchNorm2d(8))
        self.spatial = nn.Conv2d(8, 16, (len(gain), 1), groups=8, bias=False)
        self.rest = nn.Sequential(
            *(nn.BatchNorm2d(16), nn.ELU(), nn.AvgPool2d((1, 2)), nn.Dropout(0.4)),
            nn.Conv2d(16, 16, (1, 17), padding=(0, 8), groups=16, bias=False),
            nn.Conv2d(16, 16, 1, bias=False),
            *(nn.BatchNorm2d(16), nn.ELU(), nn.AvgPool2d((1, 4)), nn.Dropout(0.4)),
            *(nn.Flatten(), nn.Linear(16 * (times // 8), 1)),
        )

    def forward(self, epochs: torch.Tensor) -> torch.Tensor:
        scaled = torch.clamp(epochs * self.gain, -8, 8).unsqueeze(1)
        return self.rest(self.spatial(self.temporal(scaled))).reshape(-1)


class EegNet:
    """Model 1 scores a flash. Model 2 takes two candidates' averages, joined in time, and is positive for the first.

    The kernels last as long as EEGNet's, at 64 Hz. Model 2 learns from averages of five targets against averages
    of five of the ignored flashes that Model 1 finds most like targets.
    """

    name = "eegnet"
    recipe = Recipe(low_hz=0.1, high_hz=20.0, start_s=0.0, stop_s=1.0, rate_hz=64.0)
    folds = 3

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        self._epochs, self._is_target = epochs.astype(np.float32), is_target
        self._gain = 1 / robust_spread(epochs)
        self._flash = _trained(self._epochs, is_target, self._gain, _STEPS)

    def score(self, epochs: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return torch.cat([self._flash(part) for part in torch.tensor(epochs).float().split(256)]).numpy()

    def export(self) -> dict[str, bytes]:
        """Model 2 is trained here, since cross-validation has no use for it."""
        random = np.random.default_rng(0)
        targets, ignored = self._epochs[self._is_target], self._epochs[~self._is_target]
        confusing = ignored[np.argsort(self.score(ignored))[len(ignored) // 4 :]]
        right, wrong = (x[random.integers(len(x), size=(_PAIRS, _AVERAGED))].mean(axis=1) for x in (targets, confusing))
        right_first = random.random(_PAIRS) < 0.5
        pairs = np.where(right_first[:, None, None], np.dstack([right, wrong]), np.dstack([wrong, right]))
        pair = _trained(pairs, right_first, self._gain, _STEPS // 3)
        return {"flash": _onnx(self._flash, self._epochs), "pair": _onnx(pair, pairs)}


def _trained(epochs: np.ndarray, labels: np.ndarray, gain: np.ndarray, steps: int) -> _Network:
    torch.manual_seed(0)
    network = _Network(gain, epochs.shape[2])
    x, y = torch.tensor(epochs), torch.tensor(labels).float()
    balanced = torch.where(y > 0, 1 / y.sum(), 1 / (1 - y).sum())
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps)
    for _ in range(steps):
        batch = torch.multinomial(balanced, _BATCH, replacement=True)
        optimiser.zero_grad()
        nn.functional.binary_cross_entropy_with_logits(network(x[batch]), y[batch]).backward()
        optimiser.step()
        schedule.step()
        with torch.no_grad():
            network.spatial.weight.renorm_(2, 0, 1.0)
            network.rest[-1].weight.renorm_(2, 0, 0.5)
    return network.eval()


def _onnx(network: _Network, epochs: np.ndarray) -> bytes:
    stream = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # the newer exporter, which it recommends, needs more packages
        torch.onnx.export(
            network,
            (torch.tensor(epochs[:2]),),
            stream,
            input_names=["epochs"],
            output_names=["score"],
            dynamic_axes={"epochs": {0: "flashes"}, "score": {0: "flashes"}},
            opset_version=17,
            dynamo=False,
        )
    return stream.getvalue()
