PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo up check test lint bench clean

install: .venv/.product

demo: .venv/.product
	@$(BIN)/keiho demo --report out/demo.html

up: .venv/.up
	@exec $(BIN)/python deploy/up.py $(if $(filter-out 0,$(DEMO)),--demo)

check: lint
	$(BIN)/pytest -n auto --dist loadfile -m "not slow" $(TESTS)

test: .venv/.test
	$(BIN)/pytest $(TESTS)

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.product .venv/.quix
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf .venv out

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Keiho needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.up: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ .venv/.product

# The peer gets an environment of its own, so that its pins and ours need not agree.
.venv/.quix: | $(BIN)/python
	$(PYTHON) -m venv .venv/quix
	.venv/quix/bin/python -m pip install --quiet --disable-pip-version-check quixstreams==3.28.1
	@touch $@
