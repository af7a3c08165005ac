"""`pytest ledtwin.toml`. Every pytest run loads this module, so it imports nothing of the flow."""

import re
from pathlib import Path

import pytest

_DESIGN_TABLE = re.compile(rb"\[\s*design\s*\]", re.IGNORECASE)


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("ledtwin", "the tests of a ledtwin.toml that is named").addoption
    add("--ledtwin-seed", metavar="N", default="1", help="the seed of each test (default: 1)")
    add("--ledtwin-sim", metavar="NAME", default="icarus", help="icarus (default) or verilator")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix != ".toml" or not parent.session.isinitpath(file_path):
        return None
    if file_path.name != "ledtwin.toml" and not _DESIGN_TABLE.search(file_path.read_bytes()):
        return None
    from ledtwin_flow.pytest_plugin.items import Project

    return Project.from_parent(parent, path=file_path)
