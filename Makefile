PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The kernels are left to `build`, which can keep its object files.
INSTALL := DISKLP_NO_KERNELS=1 $(BIN)/pip install --quiet --no-compile --no-build-isolation --editable
REMOVE_KERNELS := find ooc factor simplex disklp -name '*.so' -delete

.PHONY: build test lint demo clean

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile "setuptools>=77" "Cython>=3.2,<4"
	touch $@

$(VENV)/.runs: $(VENV)/.ready
	$(INSTALL) .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.ready
	$(INSTALL) ".[$*]"
	touch $@ $(VENV)/.runs

# Compiles the kernels that changed. DISKLP_BOUNDS_CHECKS=1 turns their bounds checks on.
build: $(VENV)/.runs
	@$(REMOVE_KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace

test: $(VENV)/.test build
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: build
	$(BIN)/python examples/demo.py

clean:
	rm -rf build dist *.egg-info
	$(REMOVE_KERNELS)
