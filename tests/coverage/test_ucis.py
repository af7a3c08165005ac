"""The UCIS file against the standard's schema, and against pyucis as an independent reader."""

from importlib.util import find_spec
from pathlib import Path

import pytest
from lxml import etree

from ledtwin_flow.report.ucis import to_ucis


def entry(count):
    return {"points": {"g.p": {"bins": {"a < b & c": count, "never": 0}}}}


TWO_CHIPS = {"passed": True, "coverage": {"<A>": entry(70_000), "B": entry(3)}}


@pytest.fixture(scope="module")
def schema():
    """The standard's schema. pyucis ships it beside the looser one that it uses itself.

    The standard requires `name` and `key` of a bin in section 9.8.6, and forgets them in the
    listing of section 9.14. Accellera's own file has them, and so they are put back here.
    """
    if not (package := find_spec("ucis")):
        pytest.skip("pyucis is not installed")
    tree = etree.parse(Path(package.origin).parent / "xml/schema/ucis.xsd.orig")
    (bin_type,) = tree.xpath("//*[@name='COVERPOINT_BIN']")
    tag = etree.QName(tree.getroot().nsmap["xsd"], "attribute")
    for name in ("name", "key"):
        etree.SubElement(bin_type, tag, name=name, type="xsd:string", use="required")
    return etree.XMLSchema(tree)


def test_the_file_is_valid_under_the_schema(schema, results, runs):
    results("surge")
    text = (runs / "surge" / "ucis.xml").read_text(encoding="utf-8")
    schema.assertValid(etree.fromstring(text))
    schema.assertValid(etree.fromstring(to_ucis(TWO_CHIPS)))
    assert not schema.validate(etree.fromstring(text.replace(' xmlns="UCIS"', "")))
    assert not schema.validate(etree.fromstring(text.replace(' type="bins"', "", 1)))


def test_pyucis_reads_back_every_count(results, runs):
    pytest.importorskip("ucis.xml.xml_factory", exc_type=ImportError)  # as on Python 3.14
    from ucis.report.coverage_report_builder import CoverageReportBuilder
    from ucis.xml.xml_factory import XmlFactory

    points = results("surge")["coverage"]["MP3366"]["points"]
    report = CoverageReportBuilder.build(XmlFactory.read(str(runs / "surge" / "ucis.xml")))
    read = {
        f"{group.name}.{point.name}": {each.name: each.count for each in point.bins}
        for group in report.covergroups
        for point in group.coverpoints
    }
    assert read == {name: point["bins"] for name, point in points.items()}
    assert read["faults.sinks"]["ovp, steady"] == 1
    assert 0 < report.coverage < 100


def test_each_chip_is_an_instance_of_its_own():
    counts = {
        instance.get("name"): {
            each.get("name"): each.find(".//{UCIS}contents").get("coverageCount")
            for each in instance.iter("{UCIS}coverpointBin")
        }
        for instance in etree.fromstring(to_ucis(TWO_CHIPS)).iter("{UCIS}instanceCoverages")
    }
    assert counts == {
        "<A>": {"a < b & c": "70000", "never": "0"},
        "B": {"a < b & c": "3", "never": "0"},
    }


def test_the_counts_can_be_had_as_pyvsc_covergroups():
    pytest.importorskip("vsc", exc_type=ImportError)
    from ledtwin_flow.coverage.ucis import covergroups

    (group,) = covergroups(entry(3))
    assert (group.name, group.coverpoint_l[0].hit_l) == ("g", [3, 0])
