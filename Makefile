# Every target sets up what it needs in .venv, so Python 3.11 or later and make are enough.
PYTHON ?= python3
BIN := .venv/bin
MINIMUM := .venv/minimum
TORCH_VERSION := 2.13.0
TORCH := .venv/torch-$(TORCH_VERSION)

.PHONY: serve demo test test-cluster test-install test-torch test-bounds test-minimum lint bench bench-quick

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

# PyTorch has a folder of its own, since POT imports it wherever it is installed, and that slows the other tests.
test-torch: .venv/has-test $(TORCH)
	PYTHONPATH=$(TORCH) $(BIN)/pytest -m torch tests/solvers/test_tensors.py

test-bounds: .venv/has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/solvers tests/ml tests/app/decoding

# The tests that lean on a dependency. The rest check the same code on more inputs, or in a browser.
test-minimum: $(MINIMUM)/has-test
	$(MINIMUM)/bin/pytest -m "not install" tests/warmmatch tests/app tests/ml tests/solvers/runtime \
		$(patsubst %,tests/solvers/test_%.py,dropins frames problem routes warm_up) \
		--ignore tests/app/dashboard --ignore tests/app/deployment $(ARGS)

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

$(TORCH): | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --target $@ torch==$(TORCH_VERSION)

# Each NAME>=VERSION of pyproject.toml becomes NAME==VERSION. Older Starlette tests with httpx.
$(MINIMUM)/has-test: pyproject.toml
	$(PYTHON) -m venv --clear $(MINIMUM)
	grep -oE '"[A-Za-z][^"]*>=[0-9.]+' pyproject.toml | sed -E 's/"//; s/(\[.*\])?>=/==/' > $(MINIMUM)/pins.txt
	$(MINIMUM)/bin/pip install --quiet --no-compile --constraint $(MINIMUM)/pins.txt --editable ".[cluster,test]" httpx
	touch $@
