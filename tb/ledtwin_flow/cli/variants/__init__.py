"""The commands that show, compare and export chips. None of them needs a simulator."""

from typing import Any

from ledtwin_flow.cli.variants import chips, diff, export


def register(subparsers: Any) -> None:
    for command in (chips, diff, export):
        command.register(subparsers)
