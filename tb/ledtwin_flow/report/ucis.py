"""Functional coverage as an XML file, under the schema of UCIS 1.0."""

from collections.abc import Mapping
from datetime import datetime
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.text import visible
from ledtwin_flow.results.records import Coverage, Regression

Points = Mapping[str, Mapping[str, int]]  # the count of each bin of each point

# The schema asks where each item is declared. The bins come from chip data, and have no line.
_SOURCE = {"file": "1", "line": "1", "inlineCount": "1"}


@accepts_dicts
def to_ucis(document: Regression) -> str:
    """The XML text, with an instance for each chip and a covergroup for each group."""
    now = datetime.now().isoformat(timespec="seconds")
    root = Element("UCIS", xmlns="UCIS", ucisVersion="1.0", writtenBy="ledtwin", writtenTime=now)
    SubElement(root, "sourceFiles", fileName="results.json", id="1")
    SubElement(
        root,
        "historyNodes",
        historyNodeId="0",
        logicalName="ledtwin",
        physicalName="results.json",
        testStatus="true" if document.passed else "false",
        date=now,
        toolCategory="UCIS:simulator",
        ucisVersion="1.0",
        vendorId="ledtwin",
        vendorTool="ledtwin",
        vendorToolVersion=version("ledtwin"),
    )
    for number, (chip, entry) in enumerate(document.coverage.items()):
        instance = _item(root, "instanceCoverages", chip, number)
        instance.attrib |= {"instanceId": str(number), "moduleName": visible(chip)}
        SubElement(instance, "id", _SOURCE)
        for key, (group, points) in enumerate(groups_of(entry).items()):
            _add_group(SubElement(instance, "covergroupCoverage"), group, key, points)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def groups_of(entry: Coverage) -> dict[str, Points]:
    """One chip's cover points by group, each without the group's name before its own."""
    groups: dict[str, dict[str, Mapping[str, int]]] = {}
    for name, point in entry.points.items():
        group, _, short_name = name.partition(".")
        groups.setdefault(group, {})[short_name] = point.bins
    return dict(groups)


def _add_group(parent: Element, name: str, key: int, points: Points) -> None:
    group = _item(parent, "cgInstance", name, key)
    SubElement(group, "options", per_instance="true", merge_instances="true")
    identity = SubElement(group, "cgId", cgName=visible(name), moduleName=visible(name))
    SubElement(identity, "cginstSourceId", _SOURCE)
    SubElement(identity, "cgSourceId", _SOURCE)
    for point_key, (point_name, bins) in enumerate(points.items()):
        if not bins:
            continue  # the schema allows no coverpoint without a bin
        point = _item(group, "coverpoint", point_name, point_key)
        SubElement(point, "options")
        for number, (bin_name, count) in enumerate(bins.items()):
            each = _item(point, "coverpointBin", bin_name, number)
            each.set("type", "bins")
            values = SubElement(each, "range", {"from": str(number), "to": str(number)})
            SubElement(values, "contents", coverageCount=str(count))


def _item(parent: Element, tag: str, name: str, key: int) -> Element:
    return SubElement(parent, tag, name=visible(name), key=str(key))
