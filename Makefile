PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
PYTEST := $(BIN)/pytest --doctest-modules --pyargs sparewise tests -n 3 --dist loadgroup --no-loadscope-reorder
INSTALL ?= $(BIN)/python -m pip install --config-settings editable_mode=strict
# The editable install links each file, so it is redone when a folder gains or loses one. That also clears numba's
# cache, which does not notice a change to a kernel that another file's kernels call.
FOLDERS := $(shell find src/sparewise sql expectations tasks flows deployments examples -type d -not -name __pycache__)
INSTALLED_FROM := pyproject.toml constraints.txt $(FOLDERS) $(wildcard src/sparewise/models/*/*.py)

.PHONY: demo lint check test pytest reference

demo: .venv/installed
	$(BIN)/sparewise init demo --example store
	$(BIN)/sparewise review demo

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: lint
	$(PYTEST) -m "not heavy and not slow"

test: lint pytest

pytest: .venv/installed-for-tests
	$(PYTEST)

reference: .venv/installed
	$(BIN)/python docs/generate.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(INSTALLED_FROM) | $(BIN)/python
	@echo "Installing Sparewise into .venv; the first time takes a few minutes."
	$(INSTALL) -q -c constraints.txt -e .
	@touch $@

.venv/installed-for-tests: $(INSTALLED_FROM) | $(BIN)/python
	$(INSTALL) -q -c constraints.txt -e ".[dev]"
	@touch $@ .venv/installed
