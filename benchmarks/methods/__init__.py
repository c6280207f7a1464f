"""A module for each group of methods, with its JOBS, CASES and SIGNALS."""
