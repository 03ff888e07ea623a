# Each target sets up its own environment in .venv. It needs only Python 3.11+ and make.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test test-slow test-all lint bench docs

demo: .venv/installed
	$(BIN)/hakeomp demo

test: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 -m "not slow" $(ARGS)

test-slow: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 -m slow $(ARGS)

test-all: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 $(ARGS)

lint: .venv/installed-lint .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(BIN)/pyright --pythonpath $(BIN)/python --pythonplatform Windows
	$(BIN)/sqlfluff lint sql
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python benchmarks/bench.py $(ARGS)
	$(BIN)/python benchmarks/projections.py

docs: .venv/installed
	$(BIN)/python docs/generate.py

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) ".[$*]"
	@touch $@
