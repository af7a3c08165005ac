"""The child process in which cocotb's runner builds, or runs one test."""

import pickle
import sys
from pathlib import Path

from cocotb_tools.runner import Verilog, get_runner

from ledtwin_flow.sim.simulators import Build, Launch
from ledtwin_tb.run_spec import ENTRY_MODULE, HARNESS_TOP


def work(simulator: str, build: Build, launch: Launch | None) -> None:
    runner, rtl = get_runner(simulator), build.design.rtl
    if launch is None:
        runner.build(
            sources=[Verilog(source) for source in build.sources],
            includes=rtl.include_dirs,
            defines=rtl.defines,
            hdl_toplevel=HARNESS_TOP,
            build_dir=build.folder,
            timescale=("1ns", "1ps"),
        )
    else:
        runner.test(
            test_module=ENTRY_MODULE,
            hdl_toplevel=HARNESS_TOP,
            hdl_toplevel_lang="verilog",
            seed=launch.seed,
            plusargs=[f"+waves={launch.waves}"] if launch.waves else [],
            build_dir=build.folder,
            results_xml=str(launch.cocotb_results),
        )


if __name__ == "__main__":
    try:
        work(*pickle.loads(Path(sys.argv[1]).read_bytes()))
    except RuntimeError as error:  # a tool failed, and has said why
        sys.exit(str(error))
