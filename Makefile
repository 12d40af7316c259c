# Every target sets up what it needs in .venv, so Python 3.11 or later and make are enough.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve demo test test-cluster test-install test-bounds lint bench bench-quick

serve: .venv/has-core
	$(BIN)/warmmatch serve $(ARGS)

demo: .venv/has-core
	$(BIN)/warmmatch demo

test: .venv/has-test
	$(BIN)/pytest $(ARGS)

test-cluster: .venv/has-test .venv/has-cluster
	$(BIN)/pytest -m cluster

test-install: .venv/has-test
	$(BIN)/pytest -m install

test-bounds: .venv/has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/solvers tests/ml tests/app/decoding

lint: .venv/has-lint .venv/has-cluster
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

bench: .venv/has-bench
	$(BIN)/python -m benchmarks speed $(ARGS)

bench-quick: .venv/has-bench
	$(BIN)/python -m benchmarks speed --quick

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@
