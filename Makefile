PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
REMOVE_KERNELS := find ooc factor simplex disklp -name '*.so' -delete

.PHONY: build test lint demo clean

# The kernels are left to `build`, which can keep its object files.
$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "setuptools>=77" "Cython>=3.2,<4"
	DISKLP_NO_KERNELS=1 $(BIN)/pip install --quiet --no-build-isolation --editable ".[test,lint]"
	touch $@

# Compiles the kernels that changed. DISKLP_BOUNDS_CHECKS=1 turns their bounds checks on.
build: $(VENV)/.ready
	@$(REMOVE_KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace

test: build
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: build
	$(BIN)/python examples/demo.py

clean:
	rm -rf build dist *.egg-info
	$(REMOVE_KERNELS)
