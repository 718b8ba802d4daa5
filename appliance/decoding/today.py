"""How strong the response is today, at each pace, and the pace that follows from that."""

from collections.abc import Sequence

import numpy as np

from appliance.decoding.response_model import PERIODS_S, ResponseModel

FRESH = (1.0,) * len(PERIODS_S)  # the gains at each pace, as at the calibration
_LEARNT, _FORGOTTEN = 0.2, 0.02  # with each choice: at its own pace, and at the others
_GAINS = (0.5, 2.2)
_CLEARLY = 1.25  # times the evidence a second, for a slower pace


def after_a_choice(gains: Sequence[float], period_s: float, surprise: float) -> tuple[float, ...]:
    """Its responses were `surprise` times as large as expected. A pace that is not in use drifts back to the
    calibration's gain, so a patient who tires is tried at a slower one, and later at the quick one again.
    """
    at = int(np.argmin(np.abs(np.subtract(PERIODS_S, period_s))))
    change = 1 + _LEARNT * (np.clip(surprise, -1, 3) - 1)
    new = [gain * change if pace == at else gain ** (1 - _FORGOTTEN) for pace, gain in enumerate(gains)]
    return tuple(np.clip(new, *_GAINS).round(4).tolist())


def best_period_s(gains: Sequence[float], model: ResponseModel) -> float:
    """None quicker than the calibration found to suit."""
    worth = {
        period_s: gain**2 * model.worth(period_s) / (1 if period_s == model.period_s else _CLEARLY)
        for period_s, gain in zip(PERIODS_S, gains, strict=True)
        if period_s >= model.period_s
    }
    return max(worth, key=worth.__getitem__, default=model.period_s)
