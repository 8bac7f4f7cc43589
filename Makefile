# Each target sets up what it needs, under .tools and .venv.

PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& command -v $$python && break; done)
UV := .tools/bin/uv
SYNC := $(UV) sync --quiet --locked --compile-bytecode --python .tools/bin/python
BIN := .venv/bin
# Deno has an environment of its own, so that syncing .venv neither fetches nor removes it.
DENO_ENV := .tools/deno
DENO := DENO_NO_UPDATE_CHECK=1 $(DENO_ENV)/bin/deno

.PHONY: demo test lint format spec install install-dev install-deno

demo: install
	@$(BIN)/bidprice demo $(ARGS)

# Idle BLAS threads spin, and would take the cores from the tests' many processes.
test: install-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: install-dev install-deno
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(DENO) lint
	$(DENO) fmt --check
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

format: install-dev install-deno
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(DENO) fmt

spec: install
	$(BIN)/python -m app.api.spec > openapi/openapi.json

install: $(UV)
	@echo "Checking the packages in .venv; the first time takes a minute."
	@$(SYNC) --no-dev --inexact

install-dev: $(UV)
	@echo "Checking the packages in .venv; the first time takes a minute."
	@$(SYNC)

install-deno: $(UV)
	@UV_PROJECT_ENVIRONMENT=$(DENO_ENV) $(SYNC) --only-group javascript

$(UV):
	@test -n "$(PYTHON)" || { echo "bidprice needs Python 3.11 or later." >&2; exit 1; }
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check 'uv>=0.13,<0.14'
