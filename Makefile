PYTHON ?= python3
BIN := .venv/bin
# Some of the tested versions have no wheel for other systems, or for a newer Python.
PINS = $(shell $(PYTHON) -c 'import sys; print("-c constraints.txt" * (sys.platform == "linux" and sys.version_info < (3, 15)))')

.PHONY: demo test verify lint lint-rp2 lint-stm32 docs clean

demo: .venv/runtime
	$(BIN)/adcs run demo

test: .venv/dev
	$(BIN)/pytest -n auto

verify: .venv/dev
	$(BIN)/pytest -n auto -m verify

lint: .venv/dev lint-rp2 lint-stm32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/dev
	$(BIN)/adcs dictionary > docs/dictionary.md
	$(BIN)/python docs/tables.py

# The firmware against a port's own modules. The ports' stubs clash, so each has its own folder.
OTHER_PORT_rp2 := family_stm32
OTHER_PORT_stm32 := family_rp2|hall_counter|pulse_counter
lint-rp2 lint-stm32: lint-%: .venv/dev .venv/stubs/%/machine.pyi
	MYPYPATH=firmware:.venv/stubs/$* $(BIN)/mypy --config-file firmware/mypy-ports.ini --cache-dir .mypy_cache/$* \
		--custom-typeshed-dir .venv/stubs/$* --exclude '$(OTHER_PORT_$*)' firmware/adcs

.venv/stubs/%/machine.pyi: constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --upgrade -c constraints.txt --target $(@D) micropython-$*-stubs
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PINS) -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt tests/parts/drivers.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PINS) -e '.[dev]'
	$(BIN)/python -m pip install --quiet --no-deps -r tests/parts/drivers.txt
	touch $@ .venv/runtime

clean:
	rm -rf .venv build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
