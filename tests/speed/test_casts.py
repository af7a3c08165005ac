"""The library that remembers dynamic_cast's answers changes none, and Icarus runs without it."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress
from ledtwin_flow.sim.casts import place_casts, preloading
from ledtwin_flow.targets import Choice, load_targets

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("c++") or not shutil.which("vvp"),
    reason="it needs Linux, a C++ compiler and Icarus",
)

# Every cast between the parts of a diamond, of a class with a base twice, and of a private base.
CASTS = r"""
#include <cstdio>
#include <cstdlib>
struct A { long a; virtual ~A() {} };
struct B : virtual A { long b; B(); };
struct C : virtual A { long c; };
struct D : B, C { long d; };
struct L : A {}; struct R : A {}; struct Twice : L, R {};
struct Hidden : private L, public C { A* base() { return static_cast<L*>(this); } };
template <class To> void cast(A* from) {
    To* to = dynamic_cast<To*>(from);
    to ? std::printf("%td ", (char*)to - (char*)from) : std::printf("null ");
}
void casts(A* a) {
    cast<B>(a), cast<C>(a), cast<D>(a), cast<L>(a), cast<R>(a), cast<Twice>(a), cast<Hidden>(a);
}
B::B() { casts(this); }
int main() {
    for (int round = 0; round < 3; ++round) {
        Twice* twice = new Twice;
        A* all[] = {new A, new B, new C, new D, (L*)twice, (R*)twice, (new Hidden)->base()};
        for (A* each : all) casts(each);
    }
    std::printf("%s", std::getenv("LD_PRELOAD") ? "inherited" : "");
}
"""


PROBE = """
import os
from pathlib import Path
from ledtwin_sequences import ChipSequence

class Probe(ChipSequence):
    async def body(self):
        print("loaded:", "casts.so" in Path("/proc/self/maps").read_text())
        print("inherited:", "LD_PRELOAD" in os.environ)
        await self.power_up(duty=0.1)
        await self.configure(phase_shift=1)
        await self.wait_periods(6)
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDTWIN_CACHE", str(tmp_path / "cache"))
    for name in ("LD_PRELOAD", "LEDTWIN_CASTS", "CC"):
        monkeypatch.delenv(name, raising=False)


def placed(folder):
    folder.mkdir()
    place_casts(shutil.which("vvp"), folder)
    return preloading(folder)


def test_each_cast_has_the_answer_of_the_real_library(tmp_path):
    (tmp_path / "casts.cpp").write_text(CASTS)
    subprocess.run(["c++", "-w", "casts.cpp", "-o", "casts"], cwd=tmp_path, check=True)
    variables = placed(tmp_path / "build")
    assert variables
    plain = subprocess.check_output(tmp_path / "casts")
    assert {b"null", b"0"} < set(plain.split())
    assert subprocess.check_output(tmp_path / "casts", env=os.environ | variables) == plain


def test_a_run_is_the_same_with_it_and_without(tmp_path, monkeypatch):
    (tmp_path / "probe.py").write_text(PROBE)
    [target] = load_targets(Choice(chips=("MPQ3367",)))
    target = replace(target, test_files=(tmp_path / "probe.py",))
    found = []
    for switch, loaded in (("1", True), ("0", False)):
        monkeypatch.setenv("LEDTWIN_CASTS", switch)
        [run] = regress(make_plan([target], Options(tests=("probe",))), tmp_path / switch).runs
        log = (tmp_path / switch / run.log).read_text()
        assert f"loaded: {loaded}" in log
        assert "inherited: False" in log
        found.append((run.status, run.stimulus_sha256, run.checks, run.unjudged_ms, run.covered))
    assert found[0] == found[1]
    assert found[0][0] == "pass"


@pytest.mark.parametrize(
    ("name", "value"),
    [("CC", "no-such-cc"), ("CC", "false"), ("CC", "'"), ("LD_PRELOAD", "libm.so.6")],
)
def test_icarus_goes_without_it(name, value, tmp_path, monkeypatch):
    monkeypatch.setenv(name, value)
    assert placed(tmp_path / "build") == {}


def test_a_library_that_would_not_load_is_left_out(tmp_path):
    assert placed(tmp_path / "my build") == {}
    assert placed(tmp_path / "first")
    [cached] = (tmp_path / "cache").rglob("*.so")
    cached.write_bytes(b"")
    assert placed(tmp_path / "second") == {}
