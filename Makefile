# pyNastran needs Python 3.11 or 3.12. Name one with `make test PYTHON=/path/to/python`.
PYTHON ?= $(shell for name in python3.11 python3.12 python3; do \
	$$name -c '' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin

.PHONY: test lint benchmark

test: .venv/installed
	tests/install_solvers.sh
	$(BIN)/python -m pytest --numprocesses auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-cache

benchmark: .venv/installed
	$(BIN)/python benchmarks/run.py

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
