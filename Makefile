PYTHON ?= python3
BIN := .venv/bin
KERNEL := $(wildcard ext/holdbox_kernels/*.pyx ext/holdbox_kernels/*.pxi ext/holdbox_kernels/*.h)

.PHONY: demo test test-browser lint wheel bench soak

demo: .venv/installed
	$(BIN)/holdbox certify examples/production.toml

test: .venv/installed
	$(BIN)/pytest -q -n 2 --dist loadfile

test-browser: .venv/installed
	$(BIN)/pip install -q playwright
	tests/browser/install $(BIN)
	$(BIN)/pytest -q tests/browser

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# For Linux, on the processor and the Python that it runs with. cibuildwheel makes the others.
wheel: .venv/installed
	$(BIN)/pip install -q auditwheel build patchelf
	rm -rf build/wheel
	$(BIN)/python -m build --outdir build/wheel
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/auditwheel repair --strip --wheel-dir dist build/wheel/*.whl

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
