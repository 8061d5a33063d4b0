# Every target makes .venv for itself. ARGS go to its command: make deploy ARGS="--mode predict"
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
COMPILER := .venv/compiler
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# The workers fill the cores, so threads of their own would only get in the way.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal
NO_FIRMWARE := 3

.PHONY: help demo test test-extended test-quick lint deploy bench recordings plots supplies generated

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1	/p' Makefile | expand -t 16

$(READY): pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) '.[dev]'
	touch $@

$(COMPILER): $(READY)
	$(INSTALL) '.[compiler]'
	touch $@

demo: $(READY) ## ride out a disturbed supply on a virtual Pico, and plot it
	@$(BIN)/picofilter emulate --demo $(ARGS); status=$$?; \
	if [ $$status != $(NO_FIRMWARE) ] || [ "$$CI" = true ]; then exit $$status; fi; \
	echo "There is no firmware for the virtual Pico, so this runs the same code under CPython."; \
	$(BIN)/picofilter simulate --demo $(ARGS)

test: $(READY) ## run the tests, under CPython and on the virtual Pico
	$(PYTEST) -m 'not extended' $(ARGS)

test-extended: $(READY) ## run the rest: repeats on other firmware, and the slowest
	$(PYTEST) -m extended $(ARGS)

test-quick: $(READY) ## run the quick CPython tests
	$(PYTEST) -m 'not emulator and not slow and not extended' $(ARGS)

lint: $(READY) ## check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

deploy: $(READY) ## install on the board that is plugged in
	$(BIN)/picofilter deploy $(ARGS)

bench: $(READY) ## measure cycles per sample and CPU load
	$(BIN)/picofilter bench $(ARGS)

recordings: $(READY) ## download the mains recordings that some tests use
	$(BIN)/python host_tests/support/recordings.py

plots: $(READY) ## redraw the manual's plots
	$(BIN)/python docs/plots.py

supplies: $(READY) ## measure the disturbed supplies, and rewrite their table in the manual
	$(BIN)/python docs/supplies.py $(ARGS)

generated: $(COMPILER) ## compile the machine code, and rewrite the kernels and the lists of files
	$(BIN)/python -m picofilter_tools.generator
	$(BIN)/python tools/write_package_json.py
