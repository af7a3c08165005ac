# Every path here is relative, so the checkout may lie anywhere.
PYTHON_IN_VENV := .venv/bin/python
WITH_TOOLS := PATH="$$PWD/.venv/bin:$$PATH"
QUICK_TESTS := tests/board tests/chip tests/manual tests/model tests/scoreboard tests/twin \
	tests/signoff/test_evaluation.py tests/signoff/test_plan_data.py tests/flow/test_command_line.py

.PHONY: regress quick test lint bench verilator setup clean

# Flags go in ARGS. ledtwin expands their globs itself, so the shell must not.
regress: $(if $(filter verilator --sim=verilator --code-coverage,$(ARGS)),verilator,setup)
	@set -f; $(PYTHON_IN_VENV) -m ledtwin_flow regress $(ARGS)

quick: setup-test
	$(WITH_TOOLS) $(PYTHON_IN_VENV) -m pytest -n auto --dist worksteal $(QUICK_TESTS) $(ARGS)

test: setup-test
	$(WITH_TOOLS) $(PYTHON_IN_VENV) -m pytest -n auto --dist worksteal $(ARGS)

lint: setup-lint
	$(PYTHON_IN_VENV) -m ruff check .
	$(PYTHON_IN_VENV) -m ruff format --check --config 'format.exclude = ["*.md"]' .
	$(PYTHON_IN_VENV) -m mypy
	.venv/bin/lint-imports --no-cache --no-logo
	$(PYTHON_IN_VENV) scripts/lint_verilog.py

bench: verilator
	@set -f; $(PYTHON_IN_VENV) -m ledtwin_flow bench $(ARGS)

verilator: setup
	@sh scripts/get-verilator.sh

setup:
	@sh scripts/make-venv.sh
	@sh scripts/get-icarus.sh

# Adds the packages of one extra in pyproject.toml.
setup-%: setup
	@sh scripts/make-venv.sh $*

clean:
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
