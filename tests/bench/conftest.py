"""Runs one sequence on a stub through cocotb's own runner, with nothing of the flow between."""

import json
import pickle
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from cocotb_tools.runner import get_runner

import ledtwin_rtl
from ledtwin.chip import load_chip
from ledtwin_tb.harness import write_harness
from ledtwin_tb.run_spec import ENTRY_MODULE, HARNESS_TOP, SPEC_VARIABLE, RunSpec

SEQUENCES = tuple(sorted((Path(__file__).parent / "sequences").glob("*.py")))
NO_REWRITING = {"COCOTB_REWRITE_ASSERTION_FILES": ""}  # it would recompile every import


@dataclass
class Outcome:
    report: dict
    log: str

    @property
    def status(self):
        return self.report["status"]

    @property
    def transfers(self):
        return re.findall(r"bench\.i2c +(S .*)", self.log)

    @property
    def found(self):
        """What a sequence measured, and logged with `note`."""
        return json.loads(re.search(r"FOUND (.*)", self.log)[1])


def stub(chip, tamper):
    """The stub, with each output in `tamper` replaced by an expression. `own` is the stub's."""
    lines = []
    for pin, text in tamper.items():
        if pin in chip.pins:
            lines.append(f"wire [{chip.pins[pin].width - 1}:0] own_{pin};")
            text = f"assign {pin} = {text.replace('own', f'own_{pin}')};"
        lines.append(text)
    links = ", ".join(f".{pin}({'own_' if pin in tamper else ''}{pin})" for pin in chip.pins)
    modules = "".join(source.read_text() for source in ledtwin_rtl.sources(chip.stub))
    return modules, "\n".join([*lines, f"{ledtwin_rtl.top(chip.stub)} core({links});"])


def wrapper(chip, modules, body):
    ports = ", ".join(f"{p.direction} wire [{p.width - 1}:0] {p.name}" for p in chip.pins.values())
    return f"{modules}\nmodule ledtwin_dut({ports});\n{body}\nendmodule\n"


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    def run(test, chip="MPQ3367", *, design=None, tamper=(), plusargs=(), absent=(), **options):
        chip = load_chip(chip, assume=options.pop("assume", {}), absent=absent)
        options = {"seed": 1, "test_files": SEQUENCES} | options
        report, log = tmp_path / "report.json", tmp_path / "run.log"
        spec = RunSpec(chip, test, report_file=report, heartbeat_file=tmp_path / "beat", **options)
        report.unlink(missing_ok=True)
        (tmp_path / "spec").write_bytes(pickle.dumps(spec))
        (tmp_path / "dut.v").write_text(wrapper(chip, *(design or stub(chip, dict(tamper)))))
        # Under pytest the runner would judge the run itself, and these tests want the failures.
        monkeypatch.delenv("PYTEST_CURRENT_TEST", raising=False)
        runner = get_runner("icarus")
        runner.build(
            sources=[*write_harness(chip, tmp_path), tmp_path / "dut.v"],
            hdl_toplevel=HARNESS_TOP,
            build_dir=tmp_path,
            always=True,
        )
        with suppress(SystemExit):
            runner.test(
                test_module=ENTRY_MODULE,
                hdl_toplevel=HARNESS_TOP,
                plusargs=list(plusargs),
                extra_env={SPEC_VARIABLE: str(tmp_path / "spec"), **NO_REWRITING},
                log_file=log,
            )
        outcome = Outcome(json.loads(report.read_text()), log.read_text())
        assert ("PASS=1" in outcome.log) == (outcome.status == "pass"), "cocotb must agree"
        return outcome

    return run
