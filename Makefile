# Each target sets up what it needs in .venv. Only Python 3.11 or later is assumed.
PYTHON ?= python3
VENV ?= .venv
CONSTRAINTS ?= constraints.txt
BIN := $(VENV)/bin
BEAM := $(shell sed -n 's/^apache-beam==//p' $(CONSTRAINTS))
# A strict editable install links each file, so the install follows the list of files.
FILES := $(shell find corpus models transforms pipelines -type f ! -name '*.pyc' | sort | cksum | cut -d' ' -f1)

.PHONY: demo test lint format benchmarks clean
.PRECIOUS: $(VENV)/.installed-$(FILES)-%

demo: $(VENV)/.installed-$(FILES)-demo
	$(BIN)/cixing demo

# ALL=1 adds the slow tests with what they need (torch, Spark, Flink, Dask, Prism).
test: $(VENV)/.installed-$(FILES)-test$(if $(ALL),-all $(BIN)/prism)
	CIXING_TEST_ALL=$(ALL) PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2

lint: $(VENV)/.installed-$(FILES)-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p cixing.corpus -p cixing.models -p cixing.transforms -p cixing.pipelines
	$(BIN)/mypy benchmarks deploy examples

format: $(VENV)/.installed-$(FILES)-test
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

benchmarks: $(VENV)/.installed-$(FILES)-benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Beam's DirectRunner would download it. Building it takes Go.
$(BIN)/prism: $(CONSTRAINTS) | $(BIN)/python
	GOBIN=$(abspath $(BIN)) go install github.com/apache/beam/sdks/v2/go/cmd/prism@v$(BEAM)

# The quick tests import little of what they install, and Python compiles that when they do.
$(VENV)/.installed-$(FILES)-test: LAZY := --no-compile
$(VENV)/.installed-$(FILES)-%: pyproject.toml setup.py $(CONSTRAINTS) | $(BIN)/python
	@echo "Installing cixing[$*] into $(VENV) ..."
	@$(BIN)/python -m pip install --quiet $(LAZY) --constraint $(CONSTRAINTS) --editable '.[$*]'
	@find $(VENV) -maxdepth 1 -name '.installed-*' ! -name '.installed-$(FILES)-*' -delete
	@touch $@
