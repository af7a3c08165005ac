"""The measures of scale: whole regressions, more jobs, more seeds, a soak, a map and the twin."""

import random
import sys
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from statistics import median
from threading import Event
from time import process_time

from ledtwin import Twin
from ledtwin.chip import chip_names, load_chip
from ledtwin_flow.benchmark.figures import Measure, Rate
from ledtwin_flow.benchmark.maps import write_device
from ledtwin_flow.benchmark.meter import Usage, metered
from ledtwin_flow.benchmark.testbenches import BenchError, Ledtwin
from ledtwin_flow.common.text import indented
from ledtwin_flow.results import read_results
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.sim.process import Command, supervise

_MOST_TIME = 11  # for ten times the work
_MOST_MAP_TIME = 15  # each register is also read back with one neighbour for each address bit
_MAP_TESTS = ("--test", "reset_values", "--test", "register_bit_bash")
_SAME_MEMORY = 1.1
_JOBS_TESTS = ("--chip", "MP3366", "--exclude", "long_*")  # its regression is the shortest
_START_UP_TURNS = 5
_REGRESSION_TARGETS = {"icarus": 60, "verilator": 100}
# Commit 4bd2eb7's regression simulated 28304 ms at 32.3 times the baseline's rate, its best on
# record. So on any machine it takes as long as the baseline does for so many simulated ms.
_RELEASE_BASELINE_MS = 28304 / 32.3
_SEEDED = ("--chip", "MPQ3367", "--test", "short_string", "--test", "read_clear", "--jobs", "1")
_TWIN_SECONDS, _TWIN_TRIES = 200, 5


def _regress(scratch: Path, *flags: str) -> tuple[Usage, Sequence[RunResult]]:
    """What a whole `ledtwin regress` cost, and its runs."""
    command = Command([sys.executable, "-m", "ledtwin_flow", "regress", *flags], scratch)
    with metered() as usage:
        ending = supervise(command, BytesIO(), Event())
    if ending.exit_code:
        raise BenchError(f"a regression did not pass\n{indented(ending.last_output[-4000:])}")
    return usage, read_results(scratch / "build/regress").runs


def start_up(bench: Ledtwin, simulator: str) -> Iterator[Measure]:
    plain, forked = [], []
    for _ in range(_START_UP_TURNS):
        plain.append(bench.run("bench_idle")[0].cpu_s)
        with bench:
            forked += [bench.run("bench_idle")[0].cpu_s for _ in range(3)]
    name = f"start-up of a run on {simulator.title()}, against a simulator of its own"
    basis = f"{median(forked):.3f} and {median(plain):.3f} CPU s"
    yield Measure(name, median(forked) / median(plain), 0.2, True, basis)


def regression(
    scratch: Path, baseline: Rate | None, simulator: str = "icarus"
) -> Iterator[Measure]:
    flags, where = ("--sim", simulator, "--jobs", "2"), simulator.title()
    if simulator == "verilator":
        _regress(scratch, *flags, "--test", "start_up")  # which fills the cache of builds
    usage, runs = _regress(scratch, *flags)
    sim_ms = sum(run.sim_ms for run in runs)
    basis = f"{len(runs)} runs, {sim_ms:.0f} simulated ms in {usage.cpu_s:.0f} CPU s"
    if baseline:
        target = _REGRESSION_TARGETS[simulator]
        name = f"the whole regression on {where}, with start-up, against the baseline's busy rate"
        yield Measure(name, sim_ms / usage.cpu_s / baseline.ms_per_s, target, basis=basis)
        long = [run for run in runs if run.test.startswith("long_")]
        rest_ms = sim_ms - sum(run.sim_ms for run in long)
        rest_s = usage.cpu_s - sum(run.cpu_s for run in long)
        name = f"the same on {where} without the `long_*` tests, which mostly wait"
        basis = f"{len(runs) - len(long)} runs, {rest_ms:.0f} simulated ms in {rest_s:.0f} CPU s"
        yield Measure(name, rest_ms / rest_s / baseline.ms_per_s, target, basis=basis)
    if baseline and simulator == "icarus":
        name = "the whole regression's CPU time on Icarus, against commit 4bd2eb7's"
        then_s = _RELEASE_BASELINE_MS / baseline.ms_per_s
        basis = f"{usage.cpu_s:.0f} CPU s, and {then_s:.0f} at the ratio that it recorded"
        yield Measure(name, usage.cpu_s / then_s, 1, True, basis)
    name = f"the whole regression on {where} with two jobs, in minutes"
    yield Measure(name, usage.wall_s / 60, 5, at_most=True, basis=f"{usage.wall_s:.0f} s")


def jobs(scratch: Path) -> Iterator[Measure]:
    one, two = (_regress(scratch, *_JOBS_TESTS, "--jobs", n)[0].wall_s for n in "12")
    basis = f"the MP3366's regression without `long_*`, in {one:.1f} s and {two:.1f} s"
    yield Measure("two jobs against one", one / two, 1.8, basis=basis)


def seeds(scratch: Path) -> Iterator[Measure]:
    (few, runs), (many, more) = (_regress(scratch, *_SEEDED, "--seeds", n) for n in ("2", "20"))
    yield from _tenfold("ten times the seeds", few, many, f"{len(runs)} runs and {len(more)}")
    if few.command_mb and many.command_mb:
        name = "ten times the seeds: memory of the command itself"
        basis = f"{few.command_mb:.0f} MB and {many.command_mb:.0f} MB"
        yield Measure(name, many.command_mb / few.command_mb, basis=basis)


def soak(bench: Ledtwin) -> Iterator[Measure]:
    (short, first), (long, second) = bench.run("soak"), bench.run("bench_long_soak")
    lengths = f"{first.sim_ms:.0f} and {second.sim_ms:.0f} simulated ms"
    yield from _tenfold("a soak of ten times the moves", short, long, lengths)


def maps(scratch: Path) -> Iterator[Measure]:
    load_chip(write_device(scratch, 4))  # which imports the compiler
    loads, checks = [], []
    for fields in (100, 1000):
        file, began = write_device(scratch, fields), process_time()
        load_chip(file)
        loads.append(process_time() - began)
        checks.append(_regress(file.parent, *_MAP_TESTS)[0].cpu_s)
    for name, (few, many) in (("loading", loads), ("checking", checks)):
        basis = f"100 and 1000 fields, in {few:.2f} and {many:.2f} CPU s"
        yield Measure(f"ten times the fields: {name}", many / few, _MOST_MAP_TIME, True, basis)


def _tenfold(name: str, once: Usage, ten: Usage, what: str) -> Iterator[Measure]:
    basis = f"{what}, in {once.cpu_s:.1f} and {ten.cpu_s:.1f} CPU s"
    yield Measure(f"{name}: time", ten.cpu_s / once.cpu_s, _MOST_TIME, True, basis)
    if once.run_mb and ten.run_mb:
        basis = f"{once.run_mb:.0f} MB and {ten.run_mb:.0f} MB"
        ratio = ten.run_mb / once.run_mb
        yield Measure(f"{name}: memory of a run", ratio, _SAME_MEMORY, True, basis)


def twins() -> Iterator[Measure]:
    for name in chip_names():
        chip = Twin(name).chip
        speed = median(_times_real_time(name) for _ in range(_TWIN_TRIES))
        lacks = [what for what in ("retry", "i2c") if not chip.has(what)]
        basis = f"it has no {' and no '.join(lacks).replace('i2c', 'I2C')}" if lacks else ""
        yield Measure(f"`Twin` of the {name}, in times real time", speed, 2000, basis=basis)


def _times_real_time(name: str) -> float:
    """The twin's speed, with an open string and a new duty and a read each simulated second."""
    twin, draw = Twin(name), random.Random(1)
    bus, flag = twin.bus.smbus(), twin.chip.roles.get("flag_open")
    twin.enable()
    twin.dim(hz=2000, duty=0.5)
    twin.board.open_string(3)
    twin.run(ms=100)
    began = process_time()
    for _ in range(_TWIN_SECONDS):
        twin.dim(duty=draw.uniform(0.05, 1))
        if twin.address and flag and twin.chip.bus:
            bus.read_i2c_block_data(twin.address, flag.address, twin.chip.bus.register_bytes)
        twin.run(s=1)
    return _TWIN_SECONDS / (process_time() - began)
