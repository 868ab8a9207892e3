PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The kernels are left to their own target, which can keep its object files.
INSTALL := DISKLP_NO_KERNELS=1 $(BIN)/pip install --quiet --no-build-isolation
REMOVE_KERNELS := find ooc factor simplex disklp -name '*.so' -delete
# pip takes one core, so the kernels compile meanwhile.
WITH_KERNELS := $(MAKE) --no-print-directory --jobs 2 kernels

unexport PYTHONDONTWRITEBYTECODE

.PHONY: build kernels test lint demo wheel clean

build:
	@$(WITH_KERNELS) $(VENV)/.runs

# Compiles those that changed. DISKLP_BOUNDS_CHECKS=1 turns their bounds checks on.
kernels: $(VENV)/.ready
	@$(REMOVE_KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q ooc factor simplex disklp

# TESTS=--slow adds the wide sweeps. The tests' processes fill the cores, where BLAS's idle
# threads would only spin.
test: export OPENBLAS_NUM_THREADS ?= 1
test:
	@$(WITH_KERNELS) $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses logical --maxprocesses 4 $(TESTS)

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: build
	$(BIN)/python examples/demo.py

# The source package and a wheel for this Python, in dist/. On Linux, auditwheel makes it manylinux.
wheel: $(VENV)/.wheel
	rm -rf dist
	$(BIN)/python -m build
ifeq ($(shell uname),Linux)
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --strip --wheel-dir dist dist/*-linux_*.whl
	rm dist/*-linux_*.whl
endif

clean:
	rm -rf build dist *.egg-info
	$(REMOVE_KERNELS)

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile "setuptools>=77" "Cython>=3.2,<4"
	touch $@

$(VENV)/.runs: $(VENV)/.ready
	$(INSTALL) --editable .
	touch $@

# Little of these libraries is ever imported, so that is compiled on first use.
$(VENV)/.test $(VENV)/.lint $(VENV)/.wheel: $(VENV)/.%: $(VENV)/.runs
	$(INSTALL) --no-compile --editable ".[$*]"
	touch $@
