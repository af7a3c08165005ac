"""The stub is plain Verilog-2005 that three independent tools take without complaint."""

import shutil
import subprocess
from pathlib import Path

import pytest

import ledtwin_rtl
from ledtwin_rtl import sources, top

CHIPS = ["MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A"]
STUB = Path(ledtwin_rtl.__file__).parent
YOSYS_LATCHES = "t:$dlatch t:$adlatch t:$dlatchsr t:$sr"


def run(tool: str, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    if shutil.which(tool) is None:
        pytest.skip(f"{tool} is not on PATH")
    command = [tool, *arguments]
    return subprocess.run(command, cwd=STUB, capture_output=True, text=True, timeout=300)


def synthesise(module: str, files: list[Path]) -> subprocess.CompletedProcess[str]:
    """Run the word-level half of Yosys's flow, which is where latches are inferred."""
    script = f"synth -top {module} -run :fine; check -assert; select -assert-none {YOSYS_LATCHES}"
    return run("yosys", "-q", "-p", script, *files)


@pytest.mark.parametrize("chip", CHIPS)
def test_icarus_compiles_it_without_a_warning(chip: str, tmp_path: Path) -> None:
    flags = ["-g2005", "-gno-xtypes", "-Wall", "-s", top(chip)]
    result = run("iverilog", *flags, "-o", tmp_path / "stub.vvp", *sources(chip))
    assert (result.returncode, result.stdout + result.stderr) == (0, "")


@pytest.mark.parametrize("chip", CHIPS)
def test_verilator_lints_it_without_a_warning(chip: str) -> None:
    flags = ["--lint-only", "-Wall", "--timing", "--default-language", "1364-2005"]
    names = [file.relative_to(STUB) for file in sources(chip)]  # it cuts a path at a space
    result = run("verilator", *flags, "--top-module", top(chip), *names)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("chip", CHIPS)
def test_yosys_finds_no_latch_loop_or_undriven_wire(chip: str) -> None:
    result = synthesise(top(chip), sources(chip))
    assert result.returncode == 0, result.stderr


def test_the_yosys_check_does_find_a_latch(tmp_path: Path) -> None:
    design = tmp_path / "holder.v"
    design.write_text("module holder(input d, g, output reg q); always @* if (g) q = d; endmodule")
    assert "selection is not empty" in synthesise("holder", [design]).stderr


def test_every_file_belongs_to_some_chip() -> None:
    shipped = set(STUB.rglob("*.v"))
    assert {path for chip in CHIPS for path in sources(chip)} == shipped


def test_a_chip_gets_only_the_blocks_that_it_has() -> None:
    assert "ledtwin_i2c_target.v" in [path.name for path in sources("MP3367")]
    assert "ledtwin_i2c_target.v" not in [path.name for path in sources("MP3366")]


def test_chip_names_take_any_letter_case() -> None:
    assert top("Mp3376a") == "ledtwin_mp3376a"


def test_a_chip_without_a_stub_is_refused_with_the_known_ones() -> None:
    with pytest.raises(LookupError, match=r"no stub for 'MP9999'.*MPQ3367"):
        sources("MP9999")
