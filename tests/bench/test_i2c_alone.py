"""The I2C agent on a design that is no chip of ours."""

from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

FOLDER = Path(__file__).parent / "alone"


def test_it_drives_decodes_and_checks_any_design(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    runner = get_runner("icarus")
    runner.build(sources=[FOLDER / "target.v"], hdl_toplevel="target", build_dir=tmp_path)
    results = runner.test(
        "i2c_alone", "target", seed=1, extra_env={"COCOTB_REWRITE_ASSERTION_FILES": "i2c_alone.py"}
    )
    assert get_results(results) == (18, 0)
