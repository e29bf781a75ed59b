# `make run` and `make test` need only Python 3.11 or later: they create .venv themselves.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS := core families passage dates rivals fit browser arrival static_site calls

export OPENBLAS_NUM_THREADS ?= 1

.PHONY: run voila test test-long lint lint-js docs check-hosts check-install check-oldest bench bench-load walk

run: $(VENV)/.run # Open the dashboard; pass options as ARGS="--port 9000"
	$(BIN)/stableviz $(ARGS)

voila: $(VENV)/.run # Open it in Voilà; name a notebook of your own as ARGS=mine.ipynb
	$(BIN)/stableviz voila $(ARGS)

test: $(VENV)/.dev # Run the tests; pass options as ARGS="-k laws"
	@$(BIN)/python -m compileall -q stableviz harness # once, and not in each server and kernel that the tests start
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

test-long: .ci/node_modules # Run the long tests: JupyterLab, Voilà, nginx, the static site, accessibility
	$(MAKE) test ARGS="-m 'long and not hosts' $(ARGS)"

lint: $(VENV)/.dev # Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: .ci/node_modules # Check the JavaScript; needs npm
	.ci/node_modules/.bin/eslint --config .ci/eslint.config.mjs stableviz

docs: $(VENV)/.dev # Build the manual in build/docs; a warning or a broken link is an error
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs

check-hosts: $(VENV)/.dev # Try the widgets in further hosts: Notebook 7 and marimo
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "notebook>=7" marimo
	$(BIN)/python -m pytest -m hosts tests/browser $(ARGS)

check-install: $(VENV)/.dev # Install the wheel and the git URL into clean environments; try JupyterHub
	$(BIN)/python -m pytest -m install tests/cli/test_install.py $(ARGS)

check-oldest: $(VENV)/.dev # Run the tests with every dependency at its lower bound
	$(BIN)/python -m venv --clear build/oldest
	$(BIN)/python .ci/oldest.py > build/oldest/constraints.txt
	build/oldest/bin/python -m pip install --quiet --no-compile --constraint build/oldest/constraints.txt --editable ".[test]"
	build/oldest/bin/python -m pytest $(ARGS)

bench: $(VENV)/.dev # Time the numerical core and the browser
	@for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name || status=1; done; exit $$status

bench-load: $(VENV)/.dev # A lecture hall on loopback, for about twelve minutes
	$(BIN)/python -m benchmarks.load $(ARGS)

walk: $(VENV)/.dev # A random walk of 2,000 steps over every control and view
	$(BIN)/python -m benchmarks.walk $(ARGS)

.ci/node_modules: .ci/package.json
	npm install --prefix .ci --no-package-lock --no-audit --no-fund --loglevel=error
	@touch $@

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.run: EXTRAS :=
$(VENV)/.dev: EXTRAS := [dev]
$(VENV)/.run $(VENV)/.dev: pyproject.toml | $(VENV)/pyvenv.cfg
	@echo "Installing into $(VENV); the first time takes a minute or two."
	@$(BIN)/python -m pip --version > /dev/null 2>&1 || $(BIN)/python -m ensurepip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS)"
	@touch $(VENV)/.run $@
