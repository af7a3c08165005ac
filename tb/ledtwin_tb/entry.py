"""The one cocotb test. It runs the test that the RunSpec names, and writes the RunReport."""

import json
from dataclasses import asdict

import cocotb

from ledtwin_tb.config import spec_from_environment
from ledtwin_tb.runner import Runner
from ledtwin_tb.supervisor import raise_unless_passed
from ledtwin_tb.user_files import freeze


@cocotb.test()
async def run(_harness: object) -> None:
    spec = spec_from_environment()
    freeze(spec.test_sources)
    runner = Runner(spec)
    try:
        await runner.run(spec.test)
    finally:
        report = runner.report()
        draft = spec.report_file.with_name(spec.report_file.name + ".part")
        draft.write_text(json.dumps(asdict(report)), encoding="utf-8")
        draft.replace(spec.report_file)
    raise_unless_passed(report)
