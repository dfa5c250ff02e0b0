PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadscope --no-loadscope-reorder

# Notebook kernels are started by name, and must be the environment's own.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lab lint coursework grade test-coursework test-install bench clean

book: $(READY)
	$(BIN)/jupyter-book build . --all --warningiserror --nitpick --keep-going

test: $(READY)
	$(PYTEST)

lab: $(READY)
	$(BIN)/jupyter lab book

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

coursework: $(READY)-coursework
	@$(BIN)/python -m coursework release

grade: $(READY)-coursework
	$(if $(and $(ASSIGNMENT),$(SUBMISSIONS)),,$(error Use: make grade ASSIGNMENT=1-life-table SUBMISSIONS=folder))
	@$(BIN)/python -m coursework grade "$$ASSIGNMENT" "$$SUBMISSIONS" $(OPTIONS)

test-coursework: $(READY)-coursework _build/html
	$(PYTEST) tests/coursework

_build/html:
	$(MAKE) book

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

# An optional extra of pyproject.toml, installed when a target first needs it.
$(READY)-%: constraints.txt $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
