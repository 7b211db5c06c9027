# Python 3.11 or later. Name another with `make test PYTHON=/path/to/python`.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: test test-3.13 lint benchmark

test: .venv/installed
	tests/install_solvers.sh
	$(BIN)/python -m pytest --numprocesses auto

test-3.13:
	tests/run_on_python_3.13.sh

lint: .venv/installed node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-cache
	$(BIN)/node node_modules/eslint/bin/eslint.js templates/report

benchmark: .venv/installed
	$(BIN)/python -m benchmarks.run

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# Node.js comes with the development packages, as a wheel.
node_modules/installed: package.json | .venv/installed
	PATH="$(abspath $(BIN)):$$PATH" npm install --silent --no-package-lock --no-audit --no-fund
	touch $@
