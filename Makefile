# Each target sets up what it needs, under .tools and .venv.

PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& command -v $$python && break; done)
UV := .tools/bin/uv
SYNC := $(UV) sync --quiet --locked --compile-bytecode --python .tools/bin/python
BIN := .venv/bin

.PHONY: demo test lint format spec install install-dev

demo: install
	@$(BIN)/bidprice demo $(ARGS)

test: install-dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

format: install-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

spec: install
	$(BIN)/python -m app.api.spec > openapi/openapi.json

install: $(UV)
	@echo "Checking the packages in .venv; the first time takes a minute."
	@$(SYNC) --no-dev --inexact

install-dev: $(UV)
	@echo "Checking the packages in .venv; the first time takes a minute."
	@$(SYNC)

$(UV):
	@test -n "$(PYTHON)" || { echo "bidprice needs Python 3.11 or later." >&2; exit 1; }
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check 'uv>=0.13,<0.14'
