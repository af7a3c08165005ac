"""The plan cites only what exists, leaves no test or feature out, and is in our own words."""

import re
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import pytest

from ledtwin.chip import load_chip
from ledtwin_flow.results.test_plan import assumed_tests, points_of
from ledtwin_flow.results.test_plan.variants import values_of
from ledtwin_tb import catalog
from ledtwin_tb.coverage import points_for

CHIPS = ("MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A")
DATASHEETS = Path(__file__).resolve().parents[3] / "shared" / "datasheets"
COPIED_WORDS = 7
# Values that are assumptions, are analog, or follow from another. A feature has `needs` instead.
NOT_STATED = {
    "all": ["features.*", "fields.*.width", "timers.dim_timeout", "bus.sda_lead_ns"],
    "MPQ3367": ["timers.ready"],
    "MP3367": ["timers.ready"],
    "MPQ3364": ["timers.ready", "figures.all_short_duty"],
    "MP3366": ["timers.start_up", "timers.retry_*", "level_bits", "figures.switching_hz"],
    "MP3376A": [
        "channels",
        "figures.*_hz",
        "figures.transfer_*",
        "bus.free_ns",
        "bus.max_spike_ns",
    ],
}
chip_named = cache(load_chip)

pytestmark = pytest.mark.parametrize("name", CHIPS)


def default_tests(name):
    return {t.name for t in catalog.tests_for(chip_named(name)) if t.default and not t.missing}


def in_scope(name):
    return [point for point in points_of(name) if not point.out_of_scope]


def datasheet(name):
    if not (file := DATASHEETS / f"{name}.txt").exists():
        pytest.skip("the datasheets are not at ../shared")
    return re.sub(r"</?\w+>|[*#]", "", file.read_text(encoding="utf-8")).replace("²", "2")


def test_each_point_has_tests_that_run_by_default_on_its_chip(name):
    tests = default_tests(name)
    assert len(in_scope(name)) >= 20
    assert [point.name for point in in_scope(name) if not point.tests] == []
    assert [(p.name, t) for p in in_scope(name) for t in p.tests if t not in tests] == []


def test_each_cited_cover_point_exists_on_its_chip(name):
    known = {point.name for point in points_for(chip_named(name))}
    assert [(p.name, c) for p in in_scope(name) for c in p.cover if c not in known] == []


def test_points_need_every_feature_of_their_chip_and_no_other(name):
    needed = {need for point in in_scope(name) for need in point.needs}
    assert needed == chip_named(name).features


def test_a_statement_out_of_scope_claims_no_test(name):
    outside = [point for point in points_of(name) if point.out_of_scope]
    assert outside
    assert [point.name for point in outside if point.tests or point.cover or point.needs] == []


def test_every_default_test_is_cited_or_rests_on_assumptions(name):
    cited = {test for point in in_scope(name) for test in point.tests}
    known = chip_named(name).assumptions.keys()
    assumed = {test for test, names in assumed_tests(name).items() if known & set(names)}
    assert default_tests(name) - cited - assumed == set(), "add these to test_plan/data"


def test_the_list_of_assumed_tests_names_only_real_tests_and_assumptions(name):
    assumptions = {each for chip in CHIPS for each in chip_named(chip).assumptions}
    assert set(assumed_tests(name)) <= set(catalog.sequences())
    assert {each for names in assumed_tests(name).values() for each in names} <= assumptions


def test_what_a_point_states_can_be_set(name):
    settable = {"bus.max_khz", "bus.spike_filter", "tolerances.duty_codes"}
    for chip in map(chip_named, CHIPS):
        settable |= {each.name for each in chip.assumptions.values() if each.value is not None}
    assert {key for point in points_of(name) for key, _ in point.stated} <= settable


def test_each_value_that_a_chip_file_can_change_is_held_by_a_point_or_is_no_statement(name):
    globs = [glob for point in in_scope(name) for glob in point.holds] + NOT_STATED["all"]
    globs += NOT_STATED.get(name, [])
    values = {
        key for key, value in values_of(chip_named(name)).items() if value not in ("none", "0")
    }
    assert {key for key in values if not any(fnmatchcase(key, glob) for glob in globs)} == set()


def test_each_value_that_a_point_holds_is_one_that_some_chip_has(name):
    keys = {key for chip in CHIPS for key in values_of(chip_named(chip))}
    globs = {glob for point in in_scope(name) for glob in point.holds}
    assert {glob for glob in globs if not any(fnmatchcase(key, glob) for key in keys)} == set()


def test_every_section_is_a_heading_of_the_datasheet(name):
    """A heading begins a line, or follows a list's number or a caption, and may run over lines."""
    text = datasheet(name)

    def is_heading(section):
        words = r"\s*".join(map(re.escape, section.replace(" ", "")))
        before = r"(?:^[ \t]*(?:\d\.\s*)?|Figure \d:.*)"
        return re.search(rf"{before}{words}[ \t]*(?:$|[:(⁽])", text, re.IGNORECASE | re.MULTILINE)

    assert not is_heading("Short String")
    assert [s for s in {point.section for point in points_of(name)} if not is_heading(s)] == []


def test_no_run_of_words_is_copied_from_a_datasheet(name):
    def runs(text):
        words = re.findall(r"[a-z]+", text.casefold())
        return {tuple(words[n : n + COPIED_WORDS]) for n in range(len(words) - COPIED_WORDS + 1)}

    theirs = runs(datasheet(name))
    assert len(theirs) > 1000
    ours = [f"{p.text} {p.note} {p.out_of_scope}" for chip in CHIPS for p in points_of(chip)]
    assert {text for text in ours if runs(text) & theirs} == set()
