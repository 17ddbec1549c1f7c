PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test verify lint docs clean

demo: .venv/runtime
	$(BIN)/adcs run demo

test: .venv/dev
	$(BIN)/pytest -n auto

verify: .venv/dev
	$(BIN)/pytest -n auto -m verify

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/dev
	$(BIN)/adcs dictionary > docs/dictionary.md
	$(BIN)/python docs/tables.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ .venv/runtime

clean:
	rm -rf .venv build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
