"""`ledtwin bench`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from ledtwin_flow.benchmark.figures import SIMULATORS, WORKLOADS, Figures
from ledtwin_flow.cli.arguments import whole_number

SCALES = ("regression", "jobs", "twin", "soak", "seeds")
JSON_FILE, TABLE_FILE = "bench.json", "bench.md"
_MAX_REPEATS = 99


def register(subparsers: Any) -> None:
    purpose = "time ledtwin against the simulator's limit and against a tutorial's cocotb bench"
    parser = subparsers.add_parser("bench", help=purpose, description=purpose)
    add, choices = parser.add_argument, (*WORKLOADS, *SCALES)
    repeated: dict[str, Any] = {"action": "append", "default": [], "type": str.lower}
    what = parser.add_mutually_exclusive_group().add_argument
    what("--all", action="store_true", help=f"also measure {', '.join(SCALES)}; takes minutes")
    what(
        "--only",
        metavar="NAME",
        choices=choices,
        **repeated,
        help=f"one of {', '.join(choices)}; may be repeated (default: the first three)",
    )
    add("--sim", choices=SIMULATORS, **repeated, help="(default: each that is installed)")
    add(
        "--repeats",
        metavar="N",
        type=whole_number(1, _MAX_REPEATS),
        default=3,
        help="runs of each workload, of which the median counts (default: 3)",
    )
    add(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("build/bench"),
        help="(default: build/bench)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """A missed target is a figure, not a failure: only a run that does not hold returns 1."""
    from ledtwin_flow.benchmark.measuring import Measuring
    from ledtwin_flow.benchmark.output import to_json, to_markdown
    from ledtwin_flow.benchmark.testbenches import BenchError
    from ledtwin_flow.run.out_folder import OutFolder

    def tell(text: str) -> None:
        print(text, file=sys.stderr)

    def save(figures: Figures) -> None:
        folder.write(JSON_FILE, to_json(figures))
        folder.write(TABLE_FILE, to_markdown(figures) if figures.complete else "Not complete.\n")

    wanted = (*WORKLOADS, *SCALES) if arguments.all else arguments.only or WORKLOADS
    with OutFolder(arguments.out) as folder, tempfile.TemporaryDirectory(prefix="ledtwin-") as name:
        save(Figures({}))
        measuring = Measuring(arguments.sim, Path(name), tell)
        try:
            if workloads := [each for each in WORKLOADS if each in wanted]:
                measuring.time_workloads(workloads, arguments.repeats)
            for scale in (each for each in SCALES if each in wanted):
                measuring.take(scale)
            measuring.figures.complete = True
        except BenchError as error:
            measuring.figures.notes.append(f"FAILED: {error}")
        finally:
            save(measuring.figures)
    print(to_markdown(measuring.figures))
    print(f"results: {arguments.out / JSON_FILE}")
    return 0 if measuring.figures.complete else 1
