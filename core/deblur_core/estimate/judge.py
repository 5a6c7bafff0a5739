"""Predicting what a candidate blur would gain, from its measures.

A small network does it. `benchmarks/fit_judge.py` fits its weights on simulated photos, and prints how
well the levels below serve.
"""

import json
import math
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from deblur_core.estimate.measures import Measures
from deblur_core.numerics.arrays import Array

HELPFUL = 0.5  # predicted decibels from which a blur is used
SURE = 2.4  # and from which it is used without a stated doubt
BLURRED = 0.4  # under this chance a picture is sharp; a blurred one called sharp is the worse mistake
KNEE = 4.0  # gains are fitted on a scale that flattens from here, so that small ones count


class Prediction(NamedTuple):
    """`gain` is in decibels. `blurred` is from 0 to 1: how likely the picture is to be blurred at all."""

    gain: float
    blurred: float

    @property
    def helps(self) -> bool:
        return self.gain >= HELPFUL and not self.sharp

    @property
    def sure(self) -> bool:
        return self.gain >= SURE

    @property
    def sharp(self) -> bool:
        return self.blurred < BLURRED


@cache
def _weights() -> dict[str, Array]:
    text = (resources.files("deblur_resources") / "judge.json").read_text(encoding="utf-8")
    return {name: np.array(values) for name, values in json.loads(text)["weights"].items()}


def network(weights: dict[str, Array], measures: Array) -> Array:
    """One hidden layer. Measures far from any that it was fitted on are held at the edge of those."""
    standard = ((measures - weights["mean"]) / weights["spread"]).clip(-4, 4)
    return np.asarray(np.tanh(standard @ weights["in"] + weights["in_bias"]) @ weights["out"] + weights["out_bias"])


def predict(measures: Measures, sighted: bool = False) -> Prediction:
    gain, blurred = network(_weights(), np.array(measures)).tolist()
    if sighted:
        gain, blurred = max(gain, 1 + gain / 20), 1  # helpful but doubtful, and the network still ranks them
    return Prediction(KNEE * math.sinh(gain / KNEE), min(max(blurred, 0), 1))
