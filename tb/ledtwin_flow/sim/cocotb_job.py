"""The child process in which cocotb's runner builds, or runs one test."""

import os
import pickle
import sys
from pathlib import Path

from cocotb_tools.runner import Runner, Verilog, get_runner

from ledtwin_flow.sim.simulators import Build, Launch
from ledtwin_tb.run_spec import ENTRY_MODULE

_BUILT = "runner.pickle"
_LIBRARY = "top"
_ALDEC = ("riviera", "activehdl")


def work(simulator: str, build: Build, launch: Launch | None) -> None:
    """A runner's `test` uses what its `build` noted, so the one that built is kept for the runs."""
    if launch is None:
        runner = get_runner(simulator)
        _build(runner, simulator, build)
        runner.env = {}  # `test` fills it afresh
        (build.folder / _BUILT).write_bytes(pickle.dumps(runner))
        return
    pickle.loads((build.folder / _BUILT).read_bytes()).test(
        test_module=launch.module or ENTRY_MODULE,
        hdl_toplevel=build.top,
        hdl_toplevel_library=_LIBRARY,
        hdl_toplevel_lang="verilog",
        seed=launch.seed,
        plusargs=[f"+waves={launch.waves}"] if launch.waves else [],
        test_dir=_run_folder(build, launch.spec_file.with_name("run")),
        results_xml=str(launch.cocotb_results),
    )


def _build(runner: Runner, simulator: str, build: Build) -> None:
    rtl, sources = build.design.rtl, list(build.sources)
    # Only some runners pass `timescale` on, but every compiler has a flag for it.
    flags = [f"-timescale={rtl.timescale}"] if simulator == "vcs" else ["-timescale", rtl.timescale]
    if simulator == "xcelium" and rtl.is_systemverilog:
        flags.append("-sv")
    if simulator.startswith("questa"):
        flags.append("-mfcu")  # a macro reaches the files that follow, as in other simulators
    if simulator in ("questa", *_ALDEC):  # these would compile each file by itself
        *earlier, last = sources
        flags += [f"{{{file}}}" if simulator in _ALDEC else str(file) for file in earlier]
        sources = [last]
    beside = [file.parent for file in rtl.sources] if build.design.included else []
    runner.build(
        hdl_library=_LIBRARY,
        sources=[Verilog(source) for source in sources],
        includes=list(dict.fromkeys([*beside, *rtl.include_dirs])),
        defines=rtl.defines,
        build_args=flags,
        hdl_toplevel=build.top,
        build_dir=build.folder,
    )


def _run_folder(build: Build, root: Path) -> Path:
    """A folder for one run's logs, with links to the compiled library and the design's data.

    Questa and Aldec look for the library in the current folder, as `$readmemh` does for its file.
    """
    design = build.design
    folder = root / design.folder.resolve().relative_to("/")
    links = {folder / os.path.relpath(file, design.folder): file for file in design.data}
    links |= {folder / name: build.folder / name for name in (_LIBRARY, "library.cfg")}
    folder.mkdir(parents=True)
    for name, file in links.items():
        link = Path(os.path.normpath(name))
        if file.exists() and link.is_relative_to(root) and not os.path.lexists(link):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(file)
    return folder


if __name__ == "__main__":
    try:
        work(*pickle.loads(Path(sys.argv[1]).read_bytes()))
    except (RuntimeError, ValueError, OSError) as error:  # a tool failed or is missing
        sys.exit(str(error))
