"""The same tests through cocotb's runner: `python run.py`. This file is never overwritten."""

import json
import os
import sys
from pathlib import Path

from cocotb_tools.runner import get_runner

from ledtwin_flow.harness.results import complaint

HERE = Path(__file__).resolve().parent


def main() -> str | None:
    files = json.loads((HERE / "ledtwin_files.json").read_text(encoding="utf-8"))
    simulator = os.environ.get("SIM", "icarus")
    runner = get_runner(simulator)
    runner.build(
        sources=[HERE / name for name in files["sources"]],
        includes=[HERE / name for name in files["include_dirs"]],
        build_args=files["build_args"].get(simulator, []),
        hdl_toplevel=files["toplevel"],
        build_dir=HERE / "sim_build",
        timescale=("1ns", "1ps"),
        always=True,
    )
    results = runner.test(
        test_module="test_example",
        hdl_toplevel=files["toplevel"],
        test_dir=HERE,
        test_args=["-n"] if simulator == "icarus" else [],
        extra_env={"COCOTB_REWRITE_ASSERTION_FILES": "test_*.py"},
    )
    return complaint(results)  # the runner returns normally after a failed test


if __name__ == "__main__":
    sys.exit(main())
