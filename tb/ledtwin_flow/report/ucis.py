"""The chips' coverage as pyvsc covergroups, and those as a UCIS XML file.

pyvsc takes longer to import than a short test takes to run, so no simulation imports it: the
covergroups are built here, once, and given the counts.
"""

import io
from collections.abc import Mapping
from contextlib import redirect_stdout
from itertools import groupby
from typing import Any

import ucis
import vsc
from ucis.mem.mem_factory import MemFactory
from ucis.test_data import TestData
from ucis.xml.xml_factory import XmlFactory
from vsc.impl.coverage_registry import CoverageRegistry
from vsc.visitors.coverage_save_visitor import CoverageSaveVisitor

from ledtwin_flow.common.text import visible
from ledtwin_flow.results.coverage import Entry

Points = Mapping[str, Mapping[str, int]]  # the count of each bin of each point


def to_ucis(document: Mapping[str, Any]) -> str:
    """An instance for each chip, in which `faults.strings` is a coverpoint of group `faults`."""
    database = MemFactory.create()
    database.setWrittenBy("ledtwin")
    status = document["passed"]  # pyucis writes its truth, and each of its own statuses is true
    history = database.createHistoryNode(
        None, "ledtwin", "results.json", ucis.UCIS_HISTORYNODE_TEST
    )
    history.setTestData(TestData(status, "UCIS:simulator", ucis.ucis_Time()))
    for chip, entry in document["coverage"].items():
        saver = CoverageSaveVisitor(database)
        saver.cg_default_inst_name = saver.cg_default_du_name = visible(chip)
        with redirect_stdout(io.StringIO()):  # it prints the name of each group
            saver.save(None, covergroups(entry))
    text = io.StringIO()
    XmlFactory.write(database, text)
    return text.getvalue()


def covergroups(entry: Entry) -> list[Any]:
    """The pyvsc models of one chip's groups."""
    models = []
    for group, names in groupby(entry["points"], lambda name: name.partition(".")[0]):
        points = {name.partition(".")[2]: entry["points"][name]["bins"] for name in names}
        instance = _covergroup(group, points).get_model()
        for model in (instance, instance.type_cg):
            for coverpoint, bins in zip(model.coverpoint_l, points.values(), strict=True):
                _load(coverpoint, list(bins.values()))
        models.append(instance.type_cg)
        CoverageRegistry.clear()  # or the next chip's group would be taken for another instance
    return models


def _covergroup(name: str, points: Points) -> Any:
    def declare(group: Any) -> None:
        for point, bins in points.items():
            numbered = {visible(each): vsc.bin(number) for number, each in enumerate(bins)}
            coverpoint = vsc.coverpoint(lambda: 0, cp_t=vsc.uint16_t(), bins=numbered, name=point)
            setattr(group, f"point_{point}", coverpoint)

    return vsc.covergroup(type(name, (), {"__init__": declare}))()


def _load(coverpoint: Any, counts: list[int]) -> None:
    """Sampling each bin once for each of a thousand seeds would take minutes."""
    coverpoint.hit_l[:] = counts
    coverpoint.unhit_s -= {index for index, count in enumerate(counts) if count}
