"""The I2C agent on a design that is no chip of ours."""

import re
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

FOLDER = Path(__file__).parent / "alone"


def test_it_drives_decodes_and_checks_any_design(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.syspath_prepend(tmp_path)
    manual = (FOLDER.parents[2] / "docs/own-flow.md").read_text(encoding="utf-8")
    (tmp_path / "from_manual.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    runner = get_runner("icarus")
    runner.build(sources=[FOLDER / "target.v"], hdl_toplevel="target", build_dir=tmp_path)
    results = runner.test(
        ["from_manual", "i2c_alone"],
        "target",
        seed=1,
        extra_env={"COCOTB_REWRITE_ASSERTION_FILES": "i2c_alone.py"},
    )
    assert get_results(results) == (19, 0)
