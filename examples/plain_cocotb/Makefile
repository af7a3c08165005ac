# A team's own cocotb Makefile, with ledtwin's harness in it. `make BUG=1` must fail.
SIM ?= icarus
COCOTB_TEST_MODULES = test_backlight
LEDTWIN ?= ledtwin
DESIGN = ../second_mpq3367/ledtwin.toml
BUILD ?= build
SIM_BUILD = $(BUILD)/sim$(if $(BUG),_bug)
COCOTB_RESULTS_FILE = $(BUILD)/results.xml

# make writes this file by the rule at the end, and then starts again.
include $(BUILD)/harness/ledtwin.mk

ifdef BUG
VERILOG_SOURCES += bug.v
COMPILE_ARGS += -s bug
endif

ifdef LEDTWIN_DIR
include $(shell $(PYTHON_BIN) -m cocotb_tools.config --makefiles)/Makefile.sim
endif

$(BUILD)/harness/ledtwin.mk: $(DESIGN)
	$(LEDTWIN) harness --config $(DESIGN) --out $(@D)
