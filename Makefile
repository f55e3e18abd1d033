PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
PYTEST := $(BIN)/pytest --doctest-modules --pyargs sparewise tests -n 2 --dist loadscope
# The editable install links each file, so it is redone when a folder gains or loses one. That also clears numba's
# cache, which does not notice a change to a kernel that another file's kernels call.
FOLDERS := $(shell find src/sparewise sql expectations tasks flows deployments examples -type d -not -name __pycache__)
INSTALLED_FROM := pyproject.toml constraints.txt $(FOLDERS) $(wildcard src/sparewise/models/*/*.py)

.PHONY: demo lint check test reference

demo: .venv/installed
	$(BIN)/sparewise init demo --example store
	$(BIN)/sparewise review demo

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: lint
	$(PYTEST) -m "not heavy"

test: lint
	$(PYTEST)

reference: .venv/installed
	$(BIN)/python docs/generate.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(INSTALLED_FROM) | $(BIN)/python
	@echo "Installing Sparewise into .venv; the first time takes a few minutes."
	$(BIN)/python -m pip install -q -c constraints.txt -e . --config-settings editable_mode=strict
	@touch $@

.venv/installed-for-tests: $(INSTALLED_FROM) | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]" --config-settings editable_mode=strict
	@touch $@ .venv/installed
