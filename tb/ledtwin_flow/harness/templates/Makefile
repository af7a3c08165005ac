# A plain cocotb Makefile. It is yours to change: `ledtwin harness` never overwrites it.
SIM ?= icarus
COCOTB_TEST_MODULES ?= test_example

include ledtwin.mk
include $(shell $(PYTHON_BIN) -m cocotb_tools.config --makefiles)/Makefile.sim
