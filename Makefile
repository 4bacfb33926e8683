# `make run`, `make demo` and `make test` set everything up by themselves, inside .venv/ and build/.

# The system's Python comes first: it is an optimised build, and pyenv's usually is not.
PYTHON ?= $(shell for name in /usr/bin/python3 python3 python3.11 python3.12 python3.13; do \
	$$name -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
PINS := packaging/constraints.txt
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint $(PINS)
CLIENTS := build/clients/.installed
AXE := build/axe/.installed
AXE_VERSION := 4.14.1
TESTED_WITH := .venv/.test $(CLIENTS) $(if $(shell command -v npm),$(AXE))
PEER := build/peer/.installed
NPM := npm install --silent --no-audit --no-fund --ignore-scripts
SOAKED := tests/system/guarantees tests/system/fuzz tests/system/limits tests/system/security
SOAK := SENDARA_SOAK=1 $(BIN)/pytest -m "" --capture=no --quiet

.PHONY: run demo test test-postgres test-twice lint format binary test-packages soak soak-load soak-kills soak-rest bench pins clean

run: .venv/.run
	@exec $(BIN)/sendara serve

demo: .venv/.run
	@exec $(BIN)/sendara demo

test: $(TESTED_WITH)
	$(BIN)/pytest --numprocesses 3

# The same tests, and those of several daemons, on a throwaway server. It needs PostgreSQL installed.
test-postgres: $(TESTED_WITH)
	$(BIN)/pytest --numprocesses 3 --postgres

# Undoes each write and runs it again, as PostgreSQL does after a conflict.
test-twice: $(TESTED_WITH)
	$(BIN)/pytest --numprocesses 3 --twice

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

binary: .venv/.test
	$(BIN)/pyinstaller --noconfirm --log-level WARN --workpath build/pyinstaller packaging/sendara.spec

# Drives the binary, and a wheel that is installed away from this checkout; then the proxies'
# examples and the manual's commands.
test-packages: binary .venv/.test
	rm -rf build/wheel
	$(PYTHON) -m venv build/wheel
	build/wheel/bin/python $(INSTALL) .
	$(BIN)/pytest -m packages

# The long forms, side by side. The steady load lasts SENDARA_SOAK_MINUTES, or else 30.
soak: binary .venv/.test
	$(MAKE) --jobs 3 --keep-going --output-sync soak-load soak-kills soak-rest

soak-load: .venv/.test
	$(SOAK) tests/system/guarantees/test_steady_load.py

soak-kills: .venv/.test
	$(SOAK) tests/system/guarantees/test_kills.py

soak-rest: .venv/.test
	$(SOAK) $(SOAKED) --ignore-glob '*/test_steady_load.py' --ignore-glob '*/test_kills.py'

bench: binary .venv/.test $(PEER)
	$(BIN)/python -m benchmarks $(BENCH)

# Moves every pin to the newest version that pyproject.toml allows.
pins:
	rm -rf build/pins
	$(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet '.[dev]'
	build/pins/bin/python -m pip freeze --exclude sendara-server > $(PINS)

clean:
	rm -rf .venv build dist

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "Sendara needs Python 3.11 or newer, with venv (on Debian: python3-venv)." >&2; exit 1; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml $(PINS) | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable .
	@touch $@

.venv/.test .venv/.dev: .venv/.%: pyproject.toml $(PINS) | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable '.[$*]'
	@touch $@ .venv/.run

# The hosted service's client has our import name, so it lives in an environment of its own.
$(CLIENTS): tests/system/official_clients/requirements.txt $(PINS)
	$(PYTHON) -m venv build/clients
	build/clients/bin/python $(INSTALL) --requirement $<
	@touch $@

# Judges the dashboard's accessibility. Without npm, the tests that need it skip.
$(AXE): Makefile
	$(NPM) --prefix build/axe axe-core@$(AXE_VERSION)
	@touch $@

# What the benchmark compares with.
$(PEER): Makefile
	$(NPM) --prefix build/peer nodemailer@10.6.7 handlebars@4.7.10
	@touch $@
