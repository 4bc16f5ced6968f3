# Each target sets up what it needs in .venv. Only Python 3.11 or later is required.

PYTHON ?= python3
BIN := .venv/bin
# Node comes from the `lint` extra, and its tools look for it on the path.
WITH_NODE := PATH="$(CURDIR)/$(BIN):$$PATH"

.PHONY: run test test-slow test-minimum lint bench accuracy docs clean

run: .venv/.run
	$(BIN)/smallarea app $(ARGS)

test: .venv/.test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow" $(ARGS)

# A browser and its server need both cores, so those tests run one at a time.
test-slow: .venv/.test node_modules/.ready
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "slow and not browser" $(ARGS)
	$(BIN)/python -m pytest -m "slow and browser" $(ARGS)

test-minimum: .venv-minimum/.ready
	.venv-minimum/bin/python -m pytest -n 2 --dist worksteal -m "not slow" \
		tests/engine tests/shapes tests/test_dependencies.py $(ARGS)

lint: .venv/.lint node_modules/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(WITH_NODE) node_modules/.bin/biome ci --error-on-warnings
	$(WITH_NODE) node_modules/.bin/tsc

# The peers need Python 3.12 or later: on 3.11, svy-sae installs as an empty placeholder.
PEER_PYTHON ?= python3.12

bench: .venv/.bench .venv-peers/.ready
	PYTHONPATH=tests $(BIN)/python -m benchmarks.speed --peers .venv-peers/bin/python $(ARGS)

accuracy: .venv/.test
	PYTHONPATH=tests $(BIN)/python -m benchmarks.accuracy $(ARGS)

docs: .venv/.test
	$(BIN)/python tests/scenario_reference.py

clean:
	rm -rf .venv .venv-minimum .venv-peers node_modules

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "smallarea needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,$*]'
	@touch $@ .venv/.run .venv/.test

node_modules/.ready: package.json | .venv/.lint
	$(WITH_NODE) npm install --no-package-lock --ignore-scripts --no-audit --no-fund
	@touch $@

# The oldest releases have no wheels for the newest Pythons, so this is best run on 3.11.
.venv-minimum/.ready: pyproject.toml tests/minimum_versions.py
	$(PYTHON) -m venv --clear .venv-minimum
	$(PYTHON) tests/minimum_versions.py > .venv-minimum/pins.txt
	.venv-minimum/bin/python -m pip install --quiet --requirement .venv-minimum/pins.txt --editable '.[test]'
	@touch $@

.venv-peers/.ready: Makefile
	$(PEER_PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet 'svy-sae>=0.4' saepy numpyro pandas
	@touch $@
