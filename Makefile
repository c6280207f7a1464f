# Every target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
HAS_R := $(or $(R_HOME),$(shell command -v R))

.PHONY: demo test lint benchmark replicate record clean rpy2-if-possible

demo: $(VENV)/.built
	@$(BIN)/python vignettes/golub.py

# ARGS go to pytest. With ARGS=--require-r, a test that cannot reach R fails instead of skipping.
test: $(VENV)/.built rpy2-if-possible
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(ARGS)

lint: $(VENV)/.built
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.built rpy2-if-possible
	$(BIN)/python -m benchmarks.speed $(ARGS)

replicate: $(VENV)/.built
	$(BIN)/python -m benchmarks.replicate $(ARGS)

record: $(VENV)/.rpy2
	$(BIN)/python -m tests.reference.record $(ARGS)

clean:
	rm -rf build dist *.egg-info pyscreen/_ext/*.so $(VENV)/.built

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(wildcard _ext/*) | $(BIN)/python
	@echo "Installing the dependencies and compiling the kernels; this takes a few minutes."
	$(PIP) --editable '.[all]'
	@touch $@

# Naming the extra `r` would compile the kernels again, so its requirement is read from the file.
$(VENV)/.rpy2: pyproject.toml | $(VENV)/.built
	$(PIP) "$$(sed -n 's/^r = \["\(.*\)"\]$$/\1/p' pyproject.toml)"
	@touch $@

rpy2-if-possible: $(VENV)/.built
ifneq ($(HAS_R),)
	@$(MAKE) --no-print-directory $(VENV)/.rpy2 || echo "rpy2 did not build; going on without R."
endif
