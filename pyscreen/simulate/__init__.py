"""Simulated data whose true model is known. No design forms a p x p matrix."""

from pyscreen.simulate._adc import adc_design
from pyscreen.simulate._cis import cis_design
from pyscreen.simulate._designs import Simulation, hidden_signal, regression
from pyscreen.simulate._eescreen import eescreen_design
from pyscreen.simulate._partition import partition_design
from pyscreen.simulate._predictors import predictors
from pyscreen.simulate._studies import multi_study_design

__all__ = [
    "Simulation", "adc_design", "cis_design", "eescreen_design", "hidden_signal",
    "multi_study_design", "partition_design", "predictors", "regression",
]  # fmt: skip
