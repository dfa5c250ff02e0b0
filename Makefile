PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

# Notebook kernels are started by name, and must be the environment's own.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lab lint test-install bench clean

book: $(READY)
	$(BIN)/jupyter-book build . --all --warningiserror --nitpick --keep-going

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadscope --no-loadscope-reorder

lab: $(READY)
	$(BIN)/jupyter lab book

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-install: $(READY)
	bash .ci/installed $(PYTHON)

bench: $(READY)
	$(BIN)/python benchmarks/analyze.py

clean:
	rm -rf _build build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@# Builds the font cache now: its notice would count as an error inside a notebook.
	$(BIN)/python -c 'import matplotlib.pyplot'
	touch $@
