"""What index.html and junit.xml say, read without a browser."""

import pytest
from lxml import etree, html

from ledtwin_flow.report import to_html
from ledtwin_flow.report.junit import to_junit
from ledtwin_flow.results import Results
from ledtwin_flow.results.verdict import concluded
from signoff.documents import (
    SHOWN,
    failure,
    hostile,
    passing,
    with_code,
    with_mutation,
    with_runs,
)

STUB_WARNING = "says nothing about a design of yours"


def page(document):
    return html.fromstring(to_html(document).encode())


def texts(tree, path):
    return [" ".join(each.text_content().split()) for each in tree.xpath(path)]


def headlines(document):
    return texts(page(document), "//p[@class='headline']")


def test_a_pass_of_the_stub_says_that_it_is_the_stub_and_that_silicon_is_unchecked():
    tree = page(passing())
    assert texts(tree, "//h1") == ["PASSED the bundled MPQ3367 stub, against the MPQ3367 model"]
    assert texts(tree, "//title")[0].startswith("PASSED: the bundled MPQ3367 stub")
    (header,) = texts(tree, "//header[@class='good']")
    assert STUB_WARNING in header
    assert "Nothing here is checked against silicon" in header
    assert "A pass shows that" in header
    assert "It does not show behaviour under stimulus that no test gave" in header
    assert STUB_WARNING not in to_html(hostile())


def test_the_three_answers_claim_only_what_was_measured():
    count = len(passing()["plan"]["chips"]["MPQ3367"]["points"])
    assert headlines(passing()) == [f"Yes: {count} points", "No functional hole", "Not measured"]
    measured = with_code(with_mutation(passing(), survived=3))
    assert headlines(measured)[1:] == ["1 line or branch", "98.5 % of mutants caught"]
    failed = with_runs(passing(), failure("fsp_strap", 2))
    assert headlines(failed)[0] == "No: 1 point failed"
    assert "Beyond the plan, 1 test failed." in to_html(with_runs(passing(), failure("soak", 2)))
    assert "no proof: 1 more. With those as survivors the score is 98" in to_html(measured)
    measured["mutation"]["named"] = ["55707fd0"]
    assert headlines(measured)[2] == "No sample was drawn"


def test_a_pass_of_selected_tests_is_not_green():
    tree = page(passing(tests=("fsp_strap",)))
    assert "Not a whole regression" in texts(tree, "//header[@class='warn']")[0]
    assert texts(tree, "//p[@class='headline']")[0] == "No: not every test ran"


def test_a_void_result_and_an_unfinished_one_never_read_as_a_pass():
    void = Results(None, incomplete="the last command stopped before any run").document()
    assert texts(page(void), "//h1") == ["NO RESULT no design was tested"]
    unfinished = concluded({**passing(), "complete": False, "incomplete": "it was interrupted"})
    (header,) = texts(page(unfinished), "//header[@class='warn']")
    assert "INCOMPLETE" in header and "it was interrupted" in header and "PASSED" not in header


def test_each_hole_is_named_and_a_missed_gate_fails_both_reports():
    document = passing(min_coverage=100)
    entry = document["coverage"]["MPQ3367"]
    entry["points"]["flags.open"]["bins"]["raced"] = 0
    entry |= {"hit": entry["bins"] - 1, "holes": ["flags.open: raced"]}
    document = concluded(document)
    tree = page(document)
    assert texts(tree, "//span[@class='hole']") == ["raced"]
    assert "below the --min-coverage of 100 %" in texts(tree, "//header[@class='bad']")[0]
    root = etree.fromstring(to_junit(document).encode())
    assert root.get("failures") == "1"
    assert "--min-coverage" in root.find(".//failure").get("message")


def test_a_build_that_failed_has_no_code_coverage_rather_than_all():
    document = with_code(passing())
    for kind in ("line", "branch", "toggle"):
        document["code_coverage"]["MPQ3367"][kind] = {"points": 0, "hit": 0, "excluded": 0}
    assert "Code coverage was not measured" in to_html(document)


def test_failures_are_grouped_by_cause_with_a_rerun_command_and_a_picture_for_each():
    def crash(seed):
        message = f"MPQ3367 soak seed {seed}, after {seed}.500 ms: killed by signal {seed}"
        return failure("soak", seed, status="error", message=message, excerpt=None)

    runs = [failure("fault_pin", 2), failure("thermal", 3), failure("thermal", 4)]
    runs += [crash(6), crash(11), failure("retry", 2, "level_o", "level_o is 3, expected 0")]
    tree = page(with_runs(passing(), *runs))
    assert texts(tree, "//details[@class='cause']/summary/*[position() < 3]") == [
        *("3 runs failed", "ff_oe_o is still 1, expected 0"),
        *("2 runs in error", "killed by signal 6"),
        *("1 run failed", "level_o is 3, expected 0"),
    ]
    assert texts(tree, "//p[@class='rerun']/code") == [run["rerun"] for run in runs]
    assert len(tree.xpath("//figure")) == 4


def test_the_page_stays_small_with_very_many_runs_and_says_what_it_leaves_out():
    document = passing()
    causes = [failure("soak", 2, summary=f"fault {n}", check=f"pin{n}_o") for n in range(3_000)]
    runs = [document["runs"][0]] * 300_000 + [failure("retry", 2)] * 5_000 + causes
    text = to_html({**document, "runs": runs, "planned_runs": len(runs), "passed": False})
    assert len(text) < 600_000
    assert texts(html.fromstring(text), "//p[@class='more']") == [
        "Showing 3 of 5000 runs of this group; results.json has them all.",
        "Showing 40 of 3001 groups; results.json has them all.",
    ]


def test_every_assumption_is_listed_and_those_that_the_user_set_come_first():
    document = passing()
    document["chips"]["MPQ3367"]["assumed"] = {"thermal_pmos": "on"}
    rows = texts(page(document), "//section[@id='assumptions']//td[1]")
    assert rows[0] == "thermal_pmos set by the user"
    assert len(rows) == len(document["chips"]["MPQ3367"]["assumptions"]) > 30


@pytest.mark.parametrize(
    "path", ["testsuite/@name", "property/@value", "testcase/@name", "error/text()", "skipped/@*"]
)
def test_a_users_text_stays_text_in_junit_xml(path):
    root = etree.fromstring(to_junit(hostile()).encode())
    assert any(SHOWN in text for text in root.xpath(f"//{path}"))
    assert root.xpath("//b | //script") == []
