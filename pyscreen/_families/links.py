"""From a linear predictor to a mean."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._typing import Floats

__all__ = ["INVERSE_LINKS", "expit"]


def expit(eta: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-eta, 700)))


def softmax(eta: Floats) -> Floats:
    odds = np.exp(eta - eta.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


INVERSE_LINKS: Any = {"identity": np.positive, "logit": expit, "log": np.exp, "softmax": softmax}
