"""The commands that read captures from the lab. They import the readers only when they run."""

from typing import Any

from ledtwin_flow.lab import decode_command, replay_command


def register(subparsers: Any) -> None:
    for command in (decode_command, replay_command):
        command.register(subparsers)
