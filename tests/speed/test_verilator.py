"""Verilator gives Icarus's verdicts. Each design costs a C++ build, so the tests share two."""

import re
from dataclasses import replace

import pytest
import pywellen

from flow.support import core, write_project
from ledtwin.errors import InputError
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress
from ledtwin_flow.sim.verilator import Verilator
from ledtwin_flow.targets import Choice, load_targets

# The design reads how to misbehave from a file when it starts, so one build serves every test.
MOODS = ("right", "finish", "stop", "error", "fatal", "hang", "wrong", "unreset", "lost", "loop")
MOODY = """
  `include "my boost.vh"
  reg [3:0] mood[0:0];
  reg spin = 0, wrong = 0;
  wire ring = spin & ~ring;
  reg [31:0] never_reset;
  always @(posedge clk_slow_i) never_reset <= {never_reset[30:0], never_reset[31]};
  initial begin
    $readmemh("mood.hex", mood);
    $display("it starts with %h", never_reset);
    #60000 case (mood[0])
      1: $finish;
      2: $stop;
      3: $error("oh");
      4: $fatal;
      5: while ($time != 1) wrong = $random;
      6: wrong = 1;
      7: wrong = |never_reset;
      8: $readmemh("lost.hex", mood);
      9: spin = 1;
    endcase
  end
"""
BLINK = Options(tests=("blink",), simulator="verilator", waves="fst", stall_s=1)


@pytest.fixture(scope="module", autouse=True)
def installed():
    try:
        Verilator()
    except InputError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verilator") / "my design"
    write_project(folder, core(MOODY, boost_en_o="`BOOST | wrong | ring"))
    (folder / "ledtwin_dut.v").write_text("An old copy of the wrapper, which must not be built.")
    return folder


@pytest.fixture
def blink(project, tmp_path):
    def run(mood, boost="stub_boost_en_o", simulator="verilator"):
        (project / "mood.hex").write_text(f"{MOODS.index(mood)}\n")
        (project / "my boost.vh").write_text(f"`define BOOST {boost}\n")
        targets = load_targets(Choice(config=project / "ledtwin.toml"))
        plan = make_plan(targets, replace(BLINK, simulator=simulator))
        (result,) = regress(plan, tmp_path / "my results").runs
        if "needs lz4 and zlib" in result.message:
            pytest.skip("this Verilator cannot write FST without lz4 and zlib")
        return result

    return run


def test_both_simulators_give_the_same_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_PERTURB_", "1")  # no fresh memory is 0 by luck
    # Long DIM periods that are cut short, the inertial spike filter, and counted switching cycles.
    options = Options(tests=("direct_pwm", "i2c_spikes", "over_current"))
    targets = load_targets(Choice(chips=("MPQ3367",)))
    icarus, verilator = (
        [
            (run.test, run.status, run.stimulus_sha256, run.sim_ms, run.checks)
            for run in regress(make_plan(targets, replace(options, simulator=name)), tmp_path).runs
        ]
        for name in ("icarus", "verilator")
    )
    assert [status for _, status, *_ in icarus] == ["pass"] * 3
    assert verilator == icarus


def test_a_right_design_passes_with_icaruss_waves_where_paths_have_spaces(blink, tmp_path):
    def edges(simulator):
        result = blink("right", simulator=simulator)
        assert (result.status, result.message) == ("pass", "")
        waves = pywellen.Waveform(str(tmp_path / "my results" / result.waves))
        signals = {each.full_name: each.signal for each in waves.all_vars()}
        names = ("en_i", "vin_ok_i", "clk_i", "clk_slow_i", "dut.core.stub.en_i")
        return [[c for c in signals[f"ledtwin_harness.{n}"] if c[0] > 10**7] for n in names]

    verilator = edges("verilator")
    assert all(verilator)
    assert verilator == edges("icarus")


@pytest.mark.parametrize(
    ("mood", "status", "words"),
    [
        ("finish", "error", "ended"),
        ("stop", "error", "$stop"),
        ("error", "error", "oh"),
        ("fatal", "error", "%Fatal"),
        ("lost", "error", "lost.hex"),
        ("loop", "error", "converge"),
        ("hang", "timeout", "stood still"),
        ("wrong", "fail", "boost_en_o rose too soon"),
        ("unreset", "fail", "boost_en_o rose too soon"),
    ],
)
def test_a_design_that_misbehaves_never_passes(blink, mood, status, words):
    result = blink(mood)
    assert result.status == status
    assert words in result.message


def test_each_forked_run_draws_first_values_from_its_own_seed(
    blink, project, tmp_path, monkeypatch
):
    def drawn(**seeds):
        targets = load_targets(Choice(config=project / "ledtwin.toml"))
        runs = regress(make_plan(targets, replace(BLINK, **seeds)), tmp_path).runs
        return [re.findall(r"starts with (\w+)", (tmp_path / run.log).read_text()) for run in runs]

    blink("right")
    first, second = drawn(seeds=2)
    monkeypatch.setenv("LEDTWIN_FORK", "0")
    assert [first] != drawn(seed=2) == [second]


def test_an_edit_to_an_included_file_is_never_served_from_the_cache(blink, tmp_path):
    build_log = tmp_path / "my results/MP3366/build.log"
    assert blink("right").status == "pass"
    assert blink("right", boost="1'b1").status == "fail"
    assert "from the cache" not in build_log.read_text()
    assert blink("right").status == "pass"
    assert "from the cache" in build_log.read_text()
