BOARD ?= fald16
PYTHON ?= python3

BIN := .venv/bin
PICODIM := $(BIN)/picodim
INSTALLED := .venv/installed
DEVELOPING := .venv/developing
STUBS := .venv/micropython-stubs

.PHONY: demo quick test lint uf2 flash bench soak fuzz

demo: $(INSTALLED)
	$(PICODIM) demo -o build/demo.png

quick: $(DEVELOPING)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -n auto --dist worksteal -m "not slow"

test: $(DEVELOPING)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -n auto --dist worksteal

lint: $(DEVELOPING) $(STUBS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file mypy-board.ini

uf2: $(INSTALLED)
	$(PICODIM) runtime
	$(PICODIM) build $(BOARD) -o build/$(basename $(notdir $(BOARD))).uf2

flash: $(INSTALLED)
	$(PICODIM) runtime
	$(PICODIM) flash $(BOARD)

bench: $(INSTALLED)
	$(PICODIM) bench -o build/bench.png

soak: $(DEVELOPING)
	$(BIN)/pytest -n 2 -rP host_tests/long/soak.py

fuzz: $(DEVELOPING)
	$(BIN)/pip install --quiet atheris
	$(BIN)/python host_tests/long/fuzz.py -max_total_time=600

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(DEVELOPING): $(INSTALLED)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# These replace the standard library's types, so they stay out of site-packages.
$(STUBS): | $(INSTALLED)
	$(BIN)/pip install --quiet --target $@ \
		'micropython-rp2-rpi_pico-stubs==1.25.0.post3' 'micropython-stdlib-stubs==1.29.0.post2'
