PYTHON ?= python3
BIN := .venv/bin
KERNEL := $(wildcard ext/holdbox_kernels/*.pyx ext/holdbox_kernels/*.pxi ext/holdbox_kernels/*.h)

.PHONY: demo test lint bench soak

demo: .venv/installed
	$(BIN)/holdbox certify examples/production.toml

test: .venv/installed
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed
	$(BIN)/pip install -q -e '.[bench]'
	$(PYTHON) -m venv .venv/stockpyl
	.venv/stockpyl/bin/pip install -q stockpyl 'numpy<2'
	$(BIN)/python benchmarks/run.py

soak: .venv/installed
	$(BIN)/python tests/soak.py

.venv/installed: pyproject.toml setup.py $(KERNEL)
	test -d .venv || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[test]'
	touch $@
