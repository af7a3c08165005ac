"""`ledtwin mutate` on a small design of a user's."""

import json
import shutil
import signal
from pathlib import Path

import pytest

from flow.support import start
from mutate.project import BODY, RESULTS, TESTS, write_project, write_rule

needs_yosys = pytest.mark.skipif(not shutil.which("yosys"), reason="Yosys is not installed")


def test_a_survivor_is_shown_and_then_killed_by_the_one_test_that_can(mutate):
    deaf = ("running", "drop ~hot_i")
    status, results = mutate(deaf, test="mine_wake")
    assert (status, results["survived"], results["design"]["kind"]) == (1, 1, "user")
    assert "-  wire running = twice & ~hot_i;\n  +  wire running = twice;" in mutate.out
    assert results["mutants"][0]["passed_tests"] == []
    assert mutate(deaf, "--min-killed", "0", test="mine_wake")[0] == 0
    status, results = mutate(deaf)
    (only,) = results["mutants"]
    assert (status, only["killed_by"], only["passed_tests"]) == (0, "mine_heat", [])
    assert "led_fb_o" in only["reason"]


def test_probes_change_no_verdict(mutate):
    sample = ("--sample", "12", "--seed", "4")
    quick = mutate(*sample)[1]
    shutil.rmtree("build")
    thorough = mutate(*sample, "--thorough")[1]
    fates = [[(m["id"], m["status"]) for m in each["mutants"]] for each in (quick, thorough)]
    assert fates[0] == fates[1]
    assert quick["total"] == 12 == quick["killed"] + quick["equivalent"] + quick["survived"]
    assert 0 < quick["killed"] < 12


def test_a_probe_sees_an_initial_value(mutate):
    fused = "reg fuse;\ninitial fuse = 1'b1;\nwire running = fuse & twice & ~hot_i;"
    write_project(Path(), BODY.replace("wire running = twice & ~hot_i;", fused))
    assert mutate(("fuse", "1'b1 -> 1'b0"))[1]["killed"] == 1


@needs_yosys
def test_a_proof_sets_a_mutant_aside(mutate):
    status, results = mutate(("twice", "drop uvp_i"), ("started", "== -> !="))
    assert (status, results["killed"], results["equivalent"], results["score"]) == (0, 1, 1, 100)
    assert (results["proved"], results["excused"], results["strict_score"]) == (1, 0, 100)
    assert "Proved equivalent: 1" in mutate.out


def test_a_rule_covers_only_what_meets_its_bounds_and_a_kill_beats_it(mutate):
    near, far = ("TICKS", "20 -> 21"), ("TICKS", "+ -> -")
    assert mutate(near, far)[1]["survived"] == 1
    rules = write_rule("core TICKS: *", 'timer = "start_up"\nunit_ns = 10000')
    status, results = mutate(near, far, *rules)
    assert (status, results["killed"], results["equivalent"]) == (0, 1, 1)
    assert [results[key] for key in ("proved", "excused", "score", "strict_score")] == [
        0,
        1,
        100,
        50,
    ]
    assert "I say so. (50 becomes 51)" in [mutant["reason"] for mutant in results["mutants"]]
    assert mutate(near, far)[1]["survived"] == 1  # the rule has gone again
    results = mutate(("running", "drop ~hot_i"), *write_rule("core running: *"))[1]
    assert (results["passed"], results["killed"], results["equivalent"]) == (False, 1, 0)
    assert "WRONG REASON" in mutate.out


def test_at_most_a_fifth_is_set_aside(mutate):
    write_project(Path(), BODY.replace("30 + 20", " + ".join(["1"] * 50)))
    status, results = mutate("--sample", "5", *write_rule("* *: *"), test="mine_wake")
    assert (status, results["total"], results["equivalent"]) == (1, 5, 1)
    assert "a fifth of the sample is set aside already" in mutate.out


def test_a_mutant_that_does_not_compile_is_not_counted(mutate):
    guard = "if (TICKS < 50) begin : bad\n no_such_module u (); end\n"
    write_project(Path(), f"{BODY}generate {guard} endgenerate\n")
    results = mutate(("TICKS", "+ -> -"), ("started", "== -> !="))[1]
    assert (results["total"], results["killed"], results["not_compiled"]) == (1, 1, 1)


def test_a_mutant_that_hangs_is_killed(mutate):
    loop = """reg copy; integer k;
      always @* for (k = 0; !(k > 1) || hot_i && 0; k = k + 1) copy = running;"""
    write_project(
        Path(),
        BODY.replace("assign led_fb_o = {6{running}}", f"{loop}\nassign led_fb_o = {{6{{copy}}}}"),
    )
    (only,) = mutate(("copy", "0 -> 1"), test="mine_heat")[1]["mutants"]
    assert (only["status"], only["run_status"]) == ("killed", "timeout")


def test_a_design_that_fails_is_not_mutated_and_voids_an_earlier_pass(mutate):
    assert mutate(("started", "== -> !="), test="mine_wake")[0] == 0
    write_project(Path(), BODY.replace("30 + 20", "30"))
    status, results = mutate(test="mine_wake")
    assert (status, results["passed"], results["total"]) == (1, False, 0)
    assert "the clean design fails" in mutate.out
    assert "rerun: ledtwin regress --config ledtwin.toml --test mine_wake" in mutate.out


def test_wrong_input_is_refused_and_voids_an_earlier_pass(mutate):
    assert mutate(("started", "== -> !="), test="mine_wake")[0] == 0
    status, results = mutate("--mutant", "0000")
    assert (status, results["passed"]) == (2, False)
    assert mutate.err == "ledtwin: --mutant 0000: the design has no such mutant (see --list)\n"
    assert mutate("--sample", "0")[0] == mutate("--rules", "none.toml")[0] == 2


def test_the_seed_alone_decides_the_sample(mutate):
    def listed(seed):
        mutate("--list", "--sample", "6", "--seed", seed)
        return mutate.out.splitlines()

    assert len(listed("1")) == 6
    assert listed("1") == listed("1") != listed("2")
    assert not RESULTS.parent.exists()


def test_a_draw_can_be_narrowed_to_some_kinds(mutate):
    mutate("--list", "--kind", "Slips", "--kind", "reset")
    kinds = {line.split()[3] for line in mutate.out.splitlines()}
    assert kinds == {"width", "wrap", "hold", "clear", "delay", "reset"}
    assert mutate("--kind", "widht")[0] == 2
    assert "width" in mutate.err
    assert mutate("--kind", "equality")[0] == 2
    assert "has no mutant of that --kind" in mutate.err


def test_it_resumes_after_an_interrupt_unless_the_tests_have_changed(mutate, tmp_path):
    sample = ("--sample", "5", "--seed", "4")
    with start(tmp_path, "mutate", "--jobs", "1", "--test", "mine_wake", *sample) as process:
        next(line for line in process.stderr if line.startswith("[2/5]"))
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    stopped = json.loads(RESULTS.read_text())
    assert (stopped["complete"], stopped["passed"]) == (False, False)
    assert 2 <= stopped["total"] < 5
    results = mutate(*sample, test="mine_wake")[1]
    assert (results["complete"], results["total"]) == (True, 5)
    assert "resuming" in mutate.err
    assert "the clean design passes" not in mutate.err
    assert results["mutants"][0]["cpu_s"] == stopped["mutants"][0]["cpu_s"]
    Path("mine.py").write_text(TESTS.replace("50 * US", "60 * US"))
    mutate("--sample", "1", "--seed", "4", test="mine_wake")
    assert "starting afresh" in mutate.err
    assert "the clean design passes" in mutate.err
