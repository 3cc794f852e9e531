PYTHON ?= python3
BIN := .venv/bin
# uv leaves the bytecode to the first import, and the tests start Python hundreds of times.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint test-bounds test-lowest

demo: .venv/installed
	$(BIN)/wattplan solve examples/furnace-shifts.toml

# The solver is compiled first, so that the workers do not each do it.
test: .venv/installed-dev
	$(BIN)/python -m wattplan.engine.kernels
	$(BIN)/pytest -n auto --dist worksteal -q -rs

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/biome ci --error-on-warnings

# Numba's cache does not know whether indices are checked, so this run has a cache of its own.
test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=.venv/checked-kernels $(BIN)/pytest -q tests/engine

# The lowest version of each library that pyproject.toml allows, in an environment and with a kernel cache of its own.
LOWEST := .venv/lowest
test-lowest: export NUMBA_CACHE_DIR = $(abspath $(LOWEST))/kernels
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct --editable ".[dev]"
	$(LOWEST)/bin/pytest -q -rs $(TESTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]"
	touch $@ .venv/installed
