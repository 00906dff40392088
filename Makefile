PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book serve test lab verify lint bench faults clean

book: $(READY)
	$(BIN)/optionpapers build .

serve: $(READY)
	$(BIN)/optionpapers serve . $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest $(ARGS)

lab: $(READY)
	$(BIN)/optionpapers lab . -- $(ARGS)

verify: $(READY)
	$(BIN)/optionpapers verify $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python benchmarks/run.py $(ARGS)

faults: $(READY)
	$(BIN)/optionpapers faults $(ARGS)

clean:
	rm -rf _build dist

$(READY): requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
