"""Where the bench's components find the run's `RunSpec`."""

import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import cocotb
from pyuvm import ConfigDB, uvm_component

from ledtwin.errors import InputError
from ledtwin_tb.run_spec import SPEC_FILE, SPEC_VARIABLE, RunSpec


def spec_from_environment() -> RunSpec:
    """The one that `ledtwin regress` gave this simulation."""
    spec: RunSpec = pickle.loads(Path(os.environ[SPEC_VARIABLE]).read_bytes())
    return spec


def spec_from_harness(test: str) -> RunSpec:
    """The one in the folder that `ledtwin harness` wrote, with cocotb's seed."""
    files = (Path(folder, SPEC_FILE) for folder in sys.path)
    if (file := next(filter(os.path.isfile, files), None)) is None:
        raise InputError(
            "ledtwin's environment does not know the chip: run the test with `ledtwin regress`, "
            "or put the folder that `ledtwin harness` wrote on PYTHONPATH"
        )
    try:
        spec: RunSpec = pickle.loads(file.read_bytes())
        return replace(spec, test=test, seed=cocotb.RANDOM_SEED % (1 << 31))
    except Exception as error:
        raise InputError(f"cannot read {file} ({error}); run `ledtwin harness` again") from None


def spec_for(component: uvm_component) -> RunSpec:
    """The running test's, which its `Env` has put in the ConfigDB."""
    spec: RunSpec = ConfigDB().get(component, "", "spec")
    return spec
