"""What the bench's components read from pyuvm's `ConfigDB`."""

import os
import pickle
from pathlib import Path

from pyuvm import ConfigDB, uvm_component

from ledtwin.errors import InputError
from ledtwin_tb.run_spec import SPEC_VARIABLE, RunSpec


def spec_from_environment() -> RunSpec:
    if SPEC_VARIABLE not in os.environ:
        raise InputError(
            "ledtwin's environment does not know the chip: run the test with `ledtwin regress`, "
            "or from a folder that `ledtwin harness` wrote"
        )
    spec: RunSpec = pickle.loads(Path(os.environ[SPEC_VARIABLE]).read_bytes())
    return spec


def spec_for(component: uvm_component) -> RunSpec:
    """The run's `spec`: the chip, the seed and the waivers."""
    spec: RunSpec | None = ConfigDB().get(component, "", "spec", None)
    return spec or spec_from_environment()
