"""Lint every stub, and the harness around it, with Verilator as Verilog-2005."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ledtwin_flow.targets import Choice, load_targets
from ledtwin_tb.harness import write_harness
from ledtwin_tb.run_spec import DESIGN_MODULE, HARNESS_TOP

LINT = ["verilator", "--lint-only", "--timing", "--default-language", "1364-2005"]


def lint(top: str, files: list[Path], *flags: str) -> bool:
    print(f"verilator: {top}", flush=True)
    names = map(os.path.relpath, files)  # Verilator cuts a file's name at its first space
    return subprocess.run([*LINT, *flags, "--top-module", top, *names]).returncode == 0


def main() -> int:
    if not shutil.which("verilator"):
        print("Install Verilator 5 or later to lint the Verilog", file=sys.stderr)
        return 2
    clean = True
    for target in load_targets(Choice()):
        rtl = target.design.rtl
        with tempfile.TemporaryDirectory() as name:
            wrapper = Path(name, f"{DESIGN_MODULE}.v")
            wrapper.write_text(target.design.wrapper)
            harness = write_harness(target.chip, Path(name))
            clean &= lint(rtl.top, [*rtl.sources], "-Wall")
            # The style warnings of -Wall are about synthesis, which a bench never meets.
            # Its initial values are non-blocking so that asynchronous resets see an edge.
            clean &= lint(HARNESS_TOP, [*rtl.sources, wrapper, *harness], "-Wno-INITIALDLY")
    return 0 if clean else 1


if __name__ == "__main__":
    sys.exit(main())
