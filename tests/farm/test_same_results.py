"""The farm gives what this machine gives, though its workers cannot see the design."""

import json
from pathlib import Path
from threading import Event

from farm.cluster import PATIENCE_S
from flow.support import core, write_project
from ledtwin_flow.executor import open_executor
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.targets import Choice, load_targets

# The design is right only if both the included file and the table arrive.
NEEDS_FILES = """
  `include "flip.vh"
  reg [0:0] table_q [0:0];
  initial $readmemh("data/table.hex", table_q);
"""
TESTS = '''
from pathlib import Path

from ledtwin_sequences import ChipSequence
from timing.units import MICROSECOND

class Wander(ChipSequence):
    """Power comes and goes, at a random time."""

    async def body(self):
        most = int(Path(__file__).with_name("longest.txt").read_text())
        await self.power_up(wait=False)
        await self.wait(self.random.randint(20, most) * MICROSECOND)
        await self.power_down()

class Overheat(ChipSequence):
    """Meets the design's bug."""

    async def body(self):
        await self.power_up()
        await self.force("hot")
        await self.wait(100 * MICROSECOND)
'''


def write_scattered_project(folder: Path) -> None:
    verilog = core(NEEDS_FILES, boost_en_o="stub_boost_en_o ^ `FLIP ^ table_q[0] | hot_i")
    write_project(folder, verilog, 'include_dirs = ["linked"]')
    files = {
        "../elsewhere/flip.vh": "`define FLIP 1'b1\n",
        "data/table.hex": "1\n",
        "mine.py": TESTS,
        "timing/units.py": "MICROSECOND = 1000\n",
        "longest.txt": "900",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    (folder / "linked").symlink_to("../elsewhere")


def untimed(out: Path) -> dict:
    document = json.loads((out / "results.json").read_text())
    del document["wall_s"]
    for run in document["runs"]:
        del run["cpu_s"]
    return document


def built(cluster) -> list[Path]:
    return list(cluster.folder.rglob("sim.vvp"))


def changes(waves: Path) -> list[str]:
    """A VCD file's body, less the one long value in it, which is the file's own name."""
    body = waves.read_text().partition("$enddefinitions")[2]
    return [line for line in body.splitlines() if len(line) < 200]


def test_results_equal_the_local_ones_seed_for_seed(cluster, regress, tmp_path):
    write_scattered_project(tmp_path / "project")
    flags = ("--test", "wander", "--test", "overheat", "--seeds", "3", "--wave-format", "vcd")
    assert regress(*flags, "--jobs", "1").wait(PATIENCE_S) == 1
    (tmp_path / "out").rename(tmp_path / "local")

    command = regress(*flags, "--scheduler", cluster.address)
    assert "waiting for workers" in command.stderr.readline()
    for name in ("project", "elsewhere"):
        (tmp_path / name).rename(tmp_path / f"{name}-out-of-reach")
    cluster.add_worker(threads=2)
    cluster.add_worker()
    assert command.wait(PATIENCE_S) == 1

    local, farmed = untimed(tmp_path / "local"), untimed(tmp_path / "out")
    assert farmed == local
    runs = farmed["runs"]
    assert [run["status"] for run in runs] == ["pass"] * 3 + ["fail"] * 3
    assert len({run["stimulus_sha256"] for run in runs[:3]}) == 3
    for run in runs:
        assert f"ledtwin: {run['status']}" in (tmp_path / "out" / run["log"]).read_text()
        here, there = (changes(tmp_path / side / run["waves"]) for side in ("local", "out"))
        assert here == there != []
    homes = [
        next(p for p in file.parents if p.name.startswith("worker-")) for file in built(cluster)
    ]
    assert len(homes) == len(set(homes)) == 2


def test_a_failed_build_names_the_users_own_file(cluster, regress, tmp_path):
    write_project(tmp_path / "project", core("missing_block oops ();"))
    cluster.add_worker()
    command = regress("--test", "blink", "--scheduler", cluster.address)
    said, _ = command.communicate(timeout=PATIENCE_S)
    assert command.returncode == 1
    assert f"\n  {tmp_path}/project/core.v:" in said
    assert "missing_block" in (tmp_path / "out/MP3366/build.log").read_text()


def test_a_worker_drops_old_builds_and_makes_one_again_when_asked(cluster, tmp_path):
    write_project(tmp_path, core())
    cluster.add_worker(prelude="import ledtwin_flow.run.farm.worker as w; w.SPARE_BUILDS = 0")
    options = Options(tests=("blink",), scheduler=cluster.address)
    (run,) = make_plan(load_targets(Choice(config=tmp_path / "ledtwin.toml")), options).runs()
    with open_executor(options, Event()) as farm:
        oldest, *_ = [farm.build(run.target) for _ in range(5)]
        assert len(built(cluster)) == 2
        assert farm.simulate(run, oldest, log_file=tmp_path / "log").status == "pass"
