"""`ledtwin code-coverage`: show the code coverage in a folder of results, and gate on it."""

import argparse
import json
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow.cli.arguments import percentage
from ledtwin_flow.code_coverage.points import KINDS
from ledtwin_flow.code_coverage.report import figure


def register(subparsers: Any) -> None:
    purpose = "list the holes in a regression's code coverage, and hold it to a minimum"
    parser = subparsers.add_parser("code-coverage", help=purpose, description=purpose)
    default = "build/regress"
    parser.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", default=default, help=f"(default: {default})"
    )
    for kind in KINDS:
        parser.add_argument(
            f"--min-{kind}", metavar="PERCENT", type=_percent, default=0, help="for each chip"
        )
    parser.set_defaults(run=run)


def _percent(text: str) -> Fraction:
    return Fraction(str(percentage(text)))


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.common.text import visible

    file = arguments.folder / "results.json"
    try:
        document = json.loads(file.read_bytes())
        if not document.get("code_coverage"):
            raise InputError(f"{file} has no code coverage; run `ledtwin regress --code-coverage`")
        lines, faults = _review(document, vars(arguments))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is not a result of ledtwin") from None
    lines.append(f"FAILED: {'; '.join(faults)}" if faults else "PASSED")
    print(visible("\n".join(lines)))
    return 1 if faults else 0


def _review(document: Mapping[str, Any], flags: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    lines, faults = [], [] if document["passed"] else ["the regression did not pass"]
    entries = document["code_coverage"]
    for chip in dict.fromkeys(run["chip"] for run in document["runs"]):
        if chip not in entries or not any(entries[chip][kind]["points"] for kind in KINDS):
            faults.append(f"{chip} has no code coverage")
    for chip, entry in entries.items():
        lines.append(f"{chip}: {', '.join(figure(entry, kind) for kind in KINDS)}")
        lines += [f"  {hole}" for hole in entry["holes"]]
        for each in entry["exclusions"]:
            lines.append(f"  excluded ({each['points']}): {each['where']}: {each['reason']}")
        lines.append("")
        for kind in KINDS:
            least = flags[f"min_{kind}"]
            if entry[kind]["hit"] * 100 < least * entry[kind]["points"]:
                faults.append(f"{chip}'s {figure(entry, kind)} is below {float(least):g} %")
    return lines, faults
