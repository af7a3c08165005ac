# Written by `ledtwin harness`, which overwrites it. Include it before cocotb's Makefile.sim.
LEDTWIN_DIR := $(dir $(lastword $(MAKEFILE_LIST)))

# The Python that has ledtwin. Another can be named on make's command line.
ifneq ($(wildcard @PYTHON@),)
override PYTHON_BIN := $(or $(PYTHON_BIN),@PYTHON@)
endif
PYTHON_BIN ?= python3

TOPLEVEL_LANG := verilog
COCOTB_TOPLEVEL := @TOP@
VERILOG_SOURCES += @SOURCES@
VERILOG_INCLUDE_DIRS += @INCLUDE_DIRS@
CUSTOM_COMPILE_DEPS += @INCLUDED@
export PYTHONPATH := $(abspath $(LEDTWIN_DIR))$(if $(PYTHONPATH),:$(PYTHONPATH))
export COCOTB_REWRITE_ASSERTION_FILES ?= test_*.py

ifeq ($(or $(SIM),icarus),icarus)
COMPILE_ARGS += @ICARUS_ARGS@
# Without -n, vvp carries on past $stop.
SIM_ARGS += -n
ifneq ($(wildcard $(dir $(PYTHON_BIN))iverilog),)
ICARUS_BIN_DIR ?= $(dir $(PYTHON_BIN))
endif
else ifeq ($(SIM),verilator)
COMPILE_ARGS += @VERILATOR_ARGS@
endif

# cocotb's own check passes a run in which no test ran.
override check_results = @$(PYTHON_BIN) -m ledtwin_flow.harness.results $(COCOTB_RESULTS_FILE)
