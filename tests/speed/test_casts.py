"""The library that remembers dynamic_cast's answers changes none, and Icarus runs without it."""

import os
import shutil
import subprocess
import sys

import pytest

from ledtwin_flow.sim.casts import preloading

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


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDTWIN_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("LD_PRELOAD", raising=False)


def test_each_cast_has_the_answer_of_the_real_library(tmp_path):
    (tmp_path / "casts.cpp").write_text(CASTS)
    subprocess.run(["c++", "-w", "casts.cpp", "-o", "casts"], cwd=tmp_path, check=True)
    variables = preloading(shutil.which("vvp"))
    assert variables
    plain = subprocess.check_output(tmp_path / "casts")
    assert {b"null", b"0"} < set(plain.split())
    assert subprocess.check_output(tmp_path / "casts", env=os.environ | variables) == plain


@pytest.mark.parametrize("trouble", ["no compiler", "a compiler that fails", "a space", "refused"])
def test_icarus_goes_without_it(trouble, tmp_path, monkeypatch):
    runtime = shutil.which("vvp")
    if trouble == "a space":
        monkeypatch.setenv("LEDTWIN_CACHE", str(tmp_path / "my cache"))
    elif trouble == "refused":
        monkeypatch.setenv("LD_PRELOAD", "")
    else:
        if trouble == "a compiler that fails":
            (tmp_path / "c++").symlink_to(shutil.which("false"))
        monkeypatch.setenv("PATH", str(tmp_path))
    assert preloading(runtime) == {}


def test_a_damaged_library_is_not_loaded(tmp_path, monkeypatch):
    runtime = shutil.which("vvp")
    assert preloading(runtime)
    shutil.copytree(tmp_path / "cache", tmp_path / "damaged")
    [library] = (tmp_path / "damaged").rglob("*.so")
    library.write_bytes(b"")
    monkeypatch.setenv("LEDTWIN_CACHE", str(tmp_path / "damaged"))
    assert preloading(runtime) == {}
