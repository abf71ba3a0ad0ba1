PYTHON ?= python3
BIN := .venv/bin
JS := .ci/js

.PHONY: demo test lint format messages setup lock

demo: setup
	$(BIN)/comtrac demo $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: setup $(JS)/node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(JS)/node_modules/.bin/biome ci --error-on-warnings
	$(JS)/node_modules/.bin/tsc -p $(JS)

format: setup $(JS)/node_modules
	$(BIN)/ruff check --fix-only -q .
	$(BIN)/ruff format -q .
	$(JS)/node_modules/.bin/biome check --write

# Updates and compiles the translations, and lists what lacks one. ARGS=--check only lists.
messages: setup
	$(BIN)/python -m frontend.catalogues $(ARGS)

setup: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("COMTRAC needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PIP_FLAGS) --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

$(JS)/node_modules: $(JS)/package-lock.json
	npm ci --prefix $(JS) --no-audit --no-fund
	touch $@

# Dependencies are declared in pyproject.toml. This pins them, for every platform.
lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make lock" pyproject.toml --output-file requirements.txt
