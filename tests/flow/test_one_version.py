"""A command tests one version of the user's files, and its digests name that version."""

import pytest

from flow.support import core, write_project
from ledtwin.errors import InputError
from ledtwin_flow.merge.folders import merge
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import Observer, regress
from ledtwin_flow.results import read_results
from ledtwin_flow.sim.simulators import Icarus
from ledtwin_flow.targets import Choice, load_targets

ROM = "reg [7:0] rom [0:0]; reg [8*20:1] name; integer file;"
TEST = """
from ledtwin_sequences import ChipSequence

class Blink(ChipSequence):
    async def body(self):
        from lib.times import WAIT_NS

        await self.power_up(wait=False)
        await self.wait(WAIT_NS)
"""


def planned(folder, **options):
    targets = load_targets(Choice(config=folder / "ledtwin.toml"))
    return make_plan(targets, Options(tests=("blink",), **options))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


class Editor(Observer):
    """Writes files as the first run ends."""

    def __init__(self, folder, files):
        self.finished = lambda run, result: write(folder, files)


@pytest.mark.parametrize(
    "reading",
    [
        'initial $readmemh("data/rom1.hex", rom);',
        'localparam F = {"data/", "rom1.hex"}; initial $readmemb(F, rom);',
        'initial begin name = "data/rom1.hex"; $readmemh(name, rom); end',
        'initial begin $sformat(name, "data/rom%0d.hex", 1); $readmemh(name, rom); end',
        'initial file = $fopen("data/rom1.hex", "r");',
        '\n`ifdef __ICARUS__\ninitial $readmemh("data/rom1.hex", rom);\n`endif\n',
    ],
)
def test_the_digest_covers_what_a_design_reads_and_not_what_it_writes(tmp_path, reading):
    write_project(tmp_path, core(f'{ROM} {reading} initial file = $fopen("log.txt", "w");'))

    def digest(files):
        write(tmp_path, files)
        return load_targets(Choice(config=tmp_path / "ledtwin.toml"))[0].design.sha256()

    first = digest({"data/rom1.hex": "00"})
    assert digest({"log.txt": "written by a run", "data/other.hex": "11"}) == first
    assert digest({"data/rom1.hex": "01"}) != first


def test_a_change_to_what_the_design_reads_ends_the_command(tmp_path):
    write_project(tmp_path, core(f'{ROM} initial $readmemh("rom.hex", rom);'))
    write(tmp_path, {"rom.hex": "00"})
    with pytest.raises(InputError, match=r"rom\.hex changed while the command was running"):
        regress(planned(tmp_path, seeds=2), tmp_path / "out", Editor(tmp_path, {"rom.hex": "01"}))
    results = read_results(tmp_path / "out")
    assert (len(results.runs), results.complete, results.passed) == (1, False, False)


def with_helpers(folder, wait_ns):
    write_project(folder, core())
    times = "from .units import US\nWAIT_NS = 50 * US"
    files = {"lib/__init__.py": "", "lib/times.py": times, "lib/units.py": f"US = {wait_ns // 50}"}
    write(folder, {"mine.py": TEST, **files})


def test_every_run_gets_the_tests_as_they_were_and_merge_heeds_their_digest(tmp_path):
    with_helpers(tmp_path, 50_000)
    broken = dict.fromkeys(("mine.py", "lib/units.py"), "raise SystemExit")
    assert regress(planned(tmp_path, seeds=2), tmp_path / "a", Editor(tmp_path, broken)).passed
    assert (tmp_path / "a/ucis.xml").exists()
    with_helpers(tmp_path, 100_000)
    assert regress(planned(tmp_path, seed=3), tmp_path / "b").passed
    with pytest.raises(InputError, match="different versions of your tests"):
        merge([tmp_path / "a", tmp_path / "b"], tmp_path / "both")


def test_the_tests_digest_depends_on_no_path_and_no_other_file_or_project(tmp_path):
    def digest(name, wait_ns, others):
        with_helpers(tmp_path / name, wait_ns)
        write(tmp_path / name, others)
        return planned(tmp_path / name).selections[0].target.tests_sha256()

    first = digest("one", 50_000, {})
    assert digest("two", 50_000, {"notes.py": "", "lib/unused.py": ""}) == first
    assert digest("three", 100_000, {}) != first


def test_an_edit_during_the_build_ends_the_command(tmp_path, monkeypatch):
    write_project(tmp_path, core())

    def compile_and_edit(*arguments):
        write(tmp_path, {"core.v": core("// edited")})
        return "", True

    monkeypatch.setattr(Icarus, "compile", compile_and_edit)
    with pytest.raises(InputError, match=r"core\.v changed"):
        regress(planned(tmp_path), tmp_path / "out")
