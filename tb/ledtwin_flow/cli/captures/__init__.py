"""The commands that read captures from the lab. They import the readers only when they run."""

from typing import Any

from ledtwin_flow.cli.captures import decode, replay


def register(subparsers: Any) -> None:
    for command in (decode, replay):
        command.register(subparsers)
