PYTHON ?= python3
BIN := .venv/bin
unexport PYTHONDONTWRITEBYTECODE  # the tests start Python many times

.PHONY: run test test-all lint benchmark kernels lowest

run: .venv/installed
	$(BIN)/cusp app

# With a worker on every core, BLAS's own threads would only spin.
test: kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder -m "not slow"

test-all: kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder

# Compiles the samplers once, before parallel workers all need them.
kernels: .venv/installed-dev
	$(BIN)/python -c "from cusp_core.runs.fitting import warm_up; warm_up(); warm_up('paper'); warm_up('original')"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The main job and its exports, on the lowest version of each library that we allow.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -nE 's/^([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' requirements.txt > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --no-compile -r .venv-lowest/pins.txt hypothesis openpyxl playwright pytest
	PYTHONPATH="$(CURDIR)" NUMBA_CACHE_DIR="$(CURDIR)/.venv-lowest/kernels" \
		.venv-lowest/bin/python -m pytest \
		tests/report tests/reading/test_file_formats.py tests/test_command_line.py

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: try make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
