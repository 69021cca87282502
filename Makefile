PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check --no-deps

.PHONY: run test test-quick test-lowest lint test-cluster bench schema lock

run: .venv/installed
	$(BIN)/obsinv run

PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile
test: .venv/installed
	$(PYTEST)

test-quick: .venv/installed
	$(PYTEST) -m "not slow"

test-lowest:
	$(PYTHON) tests/lowest.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile
	$(BIN)/mypy

test-cluster: .venv/installed
	$(BIN)/python tests/cluster/run.py

bench: .venv/installed .venv-peers/installed
	$(BIN)/python -m benchmarks $(ONLY)

schema: .venv/installed
	$(BIN)/python -m obsinv.research.studies.schema > config/schema.json

# Needs uv. The locks hold names and versions alone, for every Python from 3.11 on.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-annotate --no-header
lock:
	$(LOCK) --all-extras pyproject.toml --output-file requirements.lock
	$(LOCK) benchmarks/peers.in --output-file benchmarks/peers.lock

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("obsinv needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python $(PIP) --requirement requirements.lock
	$(BIN)/python $(PIP) --no-build-isolation --editable .
	touch $@

.venv-peers/installed: benchmarks/peers.lock
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python $(PIP) --requirement $<
	touch $@
