"""A design so small that its coverage can be worked out by reading it."""

import json
import re
import shutil
import subprocess
from codecs import BOM_UTF8
from pathlib import Path

import pytest

from farm.cluster import Cluster
from flow.support import COMMAND
from ledtwin.errors import InputError
from ledtwin_flow.sim.verilator.installation import find_verilator

CORE = """\
module core (
    input en_i, vin_ok_i, hot_i, uvp_i,
    output [5:0] led_on_o, led_fb_o, output [7:0] level_o, output boost_en_o);
  assign {led_on_o, led_fb_o, level_o} = 0;
  assign boost_en_o = hot_i;
  watch u_watch (.on_i(en_i & vin_ok_i), .hot_i(hot_i), .low_i(uvp_i));
endmodule
"""
WATCH = """\
module watch (input on_i, hot_i, low_i);
  reg [3:0] seen_q;
  always @(posedge on_i) begin
    if (low_i)
      seen_q[1] <= 1;
    else
      seen_q[0] <= on_i;
    if (1'b0) seen_q[3] <= 1;
  end
  always @(posedge hot_i)
    seen_q[2] <= hot_i;
  initial seen_q = 0;
endmodule
"""
CONFIG = """\
[design]
chip = "MP3366"
top = "core"
sources = ["core.v", "blöcks 1/watch.v"]
tests = ["mine.py"]
"""
EXCLUSIONS = """\
[[exclude]]
code = "if (1'b0)"
arm = "then"
reason = "never built"

[[exclude]]
signals = ["led_*", "level_o[7:2]", "en_i"]
reason = "tied low"

[[exclude]]
tops = ["another"]
signals = ["*"]
reason = "not meant for this top"
"""
TESTS = '''
from ledtwin.units import US
from ledtwin_sequences import ChipSequence

class Blink(ChipSequence):
    """EN rises and falls; the supply only rises."""

    async def body(self):
        await self.power_up(by="en", wait=False)
        await self.wait(50 * US)
        await self.power_down(by="en")

class Overheat(Blink):
    """Reaches the second always block, and fails."""

    async def body(self):
        await self.force("hot")
        await super().body()

class Sag(Blink):
    """Reaches the first if."""

    async def body(self):
        await self.force("uvp")
        await self.wait(10 * US)
        await super().body()
'''
WATCH_V = "blöcks 1/watch.v"


def ledtwin(folder: Path, *words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([*COMMAND, *words], cwd=folder, capture_output=True, text=True)


def entry(out: Path) -> dict:
    return json.loads((out / "results.json").read_text())["code_coverage"]["MP3366"]


def shares(out: Path) -> list[tuple[int, int, int]]:
    figures = [entry(out)[kind] for kind in ("line", "branch", "toggle")]
    return [(each["hit"], each["points"], each["excluded"]) for each in figures]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Has the results `first`, of blink and overheat, and `second`, of sag."""
    try:
        find_verilator()
    except InputError as error:
        pytest.skip(str(error))
    folder = tmp_path_factory.mktemp("project").resolve()
    (folder / WATCH_V).parent.mkdir()
    (folder / "core.v").write_bytes(BOM_UTF8 + CORE.encode())
    files = {WATCH_V: WATCH, "ledtwin.toml": CONFIG, "code-coverage.toml": EXCLUSIONS}
    for name, text in {**files, "mine.py": TESTS}.items():
        (folder / name).write_text(text, encoding="utf-8")
    regress = ("regress", "--code-coverage", "--jobs", "1", "--out")
    first = ledtwin(folder, *regress, "first", "--test", "blink", "--test", "overheat")
    assert "1 passed, 1 failed" in first.stdout, first.stdout + first.stderr
    assert ledtwin(folder, *regress, "second", "--test", "sag").returncode == 0
    return folder


def test_holes_are_named_and_a_failed_run_closes_none(project):
    assert entry(project / "first")["holes"] == [
        f"{WATCH_V}:4: the condition is never true, in u_watch",
        f"{WATCH_V}:10: the block never runs, in u_watch",
        "core.v:2: vin_ok_i never falls",
        "core.v:2: hot_i never moves",
        "core.v:2: uvp_i never moves",
        "core.v:3: level_o[1:0] never moves",
        "core.v:3: boost_en_o never moves",
        f"{WATCH_V}:1: u_watch.hot_i never moves",
        f"{WATCH_V}:1: u_watch.low_i never moves",
        f"{WATCH_V}:2: u_watch.seen_q[0] never falls",
        f"{WATCH_V}:2: u_watch.seen_q[3:1] never moves",
    ]


def test_exclusions_are_counted_apart_and_hide_nothing_that_was_reached(project):
    # 32 bits have 64 edges. 18 bits are tied low; en_i and on_i move, and two bits rise.
    assert shares(project / "first") == [(2, 3, 0), (2, 3, 1), (6, 28, 36)]
    assert [(e["reason"], e["points"]) for e in entry(project / "first")["exclusions"]] == [
        ("never built", 1),
        ("tied low", 36),
    ]


def test_genhtml_reads_the_lcov_file(project, tmp_path):
    if not shutil.which("genhtml"):
        pytest.skip("genhtml is not on PATH")
    lcov = project / "first" / entry(project / "first")["lcov"]
    assert re.findall(r"^DA:(\d+),0$", lcov.read_text(), re.MULTILINE) == ["5", "10", "11"]
    command = ["genhtml", "--branch-coverage", "-o", tmp_path, lcov]
    said = subprocess.run(command, capture_output=True, text=True)
    assert (said.returncode, said.stderr) == (0, "")
    assert "(2 of 3 branches)" in said.stdout
    assert "seen_q[1]" in next(tmp_path.rglob("watch.v.gcov.html")).read_text()


def test_merging_closes_holes_and_counts_a_repeated_run_once(project):
    shutil.copytree(project / "second", project / "again")
    ledtwin(project, "merge", "first", "second", "--out", "both")
    ledtwin(project, "merge", "again", "second", "first", "--out", "thrice")
    assert shares(project / "both")[:2] == [(2, 3, 0), (3, 3, 1)]
    both, thrice = ((project / out / "MP3366/lcov.info").read_text() for out in ("both", "thrice"))
    assert both == thrice


def test_the_gate_holds_each_figure_and_the_verdict(project):
    assert ledtwin(project, "code-coverage", "second", "--min-line", "66").returncode == 0
    short = ledtwin(project, "code-coverage", "second", "--min-branch", "66.7")
    assert short.returncode == 1
    assert short.stdout.endswith("FAILED: MP3366's branch 66.6 % (2 of 3) is below 66.7 %\n")
    failed = ledtwin(project, "code-coverage", "first")
    assert (failed.returncode, "the regression did not pass" in failed.stdout) == (1, True)


def test_counts_come_back_from_a_farm(project, tmp_path):
    pytest.importorskip("distributed", reason="the farm extra is not installed")
    cluster = Cluster(tmp_path)
    try:
        cluster.add_worker()
        flags = ("--test", "sag", "--out", "farmed", "--scheduler", cluster.address)
        assert ledtwin(project, "regress", "--code-coverage", *flags).returncode == 0
    finally:
        cluster.stop()
    assert entry(project / "farmed") == entry(project / "second")
    lcov = [(project / out / "MP3366/lcov.info").read_text() for out in ("farmed", "second")]
    assert lcov[0] == lcov[1]
