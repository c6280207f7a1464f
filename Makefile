# Every target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
HAS_R := $(or $(R_HOME),$(shell command -v R))

OLDEST = $(VENV)-numpy1

.PHONY: demo test test-oldest test-checked test-r lint docs figures generate benchmark planted signals calibrate replicate record environments clean rpy2-if-possible

demo: $(VENV)/.built
	@$(BIN)/python vignettes/golub.py

# ARGS go to pytest. With ARGS=--require-r, a test that cannot reach R fails instead of skipping.
test: $(VENV)/.built rpy2-if-possible
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(ARGS)

# The lower bounds of NumPy, pyarrow and the extra `files`, on the same compiled kernels and at one
# vector level.
test-oldest: $(VENV)/.built $(OLDEST)/.installed
	$(OLDEST)/bin/python -m pytest --numprocesses auto --maxprocesses 4 --one-level $(ARGS)

# The tests on kernels that are built apart, with CHECK=bounds or, on Linux with gcc, CHECK=address.
# R itself does not start under AddressSanitizer.
CHECK ?= bounds
PRELOAD_address = ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)"
test-checked: $(VENV)/.built
	$(PIP) Cython 'setuptools>=77'
	mkdir -p build/$(CHECK) && git ls-files | tar -cT - | tar -xC build/$(CHECK)
	cd build/$(CHECK) && PYSCREEN_CHECK=$(CHECK) $(abspath $(BIN))/python setup.py -q build_ext -i
	cd build/$(CHECK) && $(PRELOAD_$(CHECK)) $(abspath $(BIN))/python -m pytest -n 2 \
		--without-r $(ARGS)

# reticulate 1.28 needs NumPy 1.26. A warning of R CMD check is a failure.
test-r: export RETICULATE_PYTHON = $(abspath $(OLDEST))/bin/python
test-r: export PYSCREEN_NUMPY2_PYTHON = $(abspath $(BIN))/python
test-r: export PYSCREEN_REQUIRE_PYTHON = 1
test-r: $(VENV)/.built $(OLDEST)/.installed
	rm -rf build/r && mkdir -p build/r
	cd build/r && R CMD build ../../r-bridge && R CMD check --no-manual pyscreen_*.tar.gz
	! grep -E '^Status:.*(WARNING|ERROR)' build/r/pyscreen.Rcheck/00check.log
	R_LIBS=build/r/pyscreen.Rcheck Rscript -e 'lints <- lintr::lint_package("r-bridge")' \
		-e 'print(as.data.frame(lints)[c(1, 2, 5)]); quit(status = length(lints) > 0)'

lint: $(VENV)/.built
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site. A warning is a failure.
docs: $(VENV)/.built
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site

figures: $(VENV)/.built
	$(BIN)/python scripts/draw_figures.py

generate: $(VENV)/.built
	$(BIN)/python scripts/generate.py

benchmark: $(VENV)/.built rpy2-if-possible
	$(BIN)/python -m benchmarks.speed $(ARGS)

planted: $(VENV)/.built rpy2-if-possible
	$(BIN)/python -m benchmarks.planted $(ARGS)

signals: $(VENV)/.built
	$(BIN)/python -m benchmarks.signals $(ARGS)

calibrate: $(VENV)/.built
	$(BIN)/python -m benchmarks.calibration $(ARGS)

replicate: $(VENV)/.built
	$(BIN)/python -m benchmarks.replicate $(ARGS)

record: $(VENV)/.rpy2
	$(BIN)/python -m tests.reference.record $(ARGS)

environments: $(VENV)/.built $(OLDEST)/.installed

clean:
	rm -rf build dist *.egg-info pyscreen/_ext/*.so $(VENV)/.built

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(wildcard _ext/*/*) | $(BIN)/python
	@echo "Installing the dependencies and compiling the kernels; this takes a few minutes."
	$(PIP) --editable '.[all]'
	@touch $@

$(OLDEST)/.installed: pyproject.toml scripts/link_checkout.py
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python scripts/link_checkout.py 'numpy==1.26.*'
	@touch $@

# Naming the extra `r` would compile the kernels again, so its requirement is read from the file.
$(VENV)/.rpy2: pyproject.toml | $(VENV)/.built
	$(PIP) "$$(sed -n 's/^r = \["\(.*\)"\]$$/\1/p' pyproject.toml)"
	@touch $@

rpy2-if-possible: $(VENV)/.built
ifneq ($(HAS_R),)
	@$(MAKE) --no-print-directory $(VENV)/.rpy2 || echo "rpy2 did not build; going on without R."
endif
