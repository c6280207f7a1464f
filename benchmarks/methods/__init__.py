"""A module for each group of methods, with its speed JOBS, its CASES for levels, and SIGNALS."""

from benchmarks.methods import classes, curves, dependence, joint

MODULES = classes, dependence, curves, joint
JOBS = [job for module in MODULES for job in module.JOBS]
CASES = {name: case for module in MODULES for name, case in module.CASES.items()}
SIGNALS = {name: signal for module in MODULES for name, signal in module.SIGNALS.items()}
