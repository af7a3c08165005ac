"""An MP3366 that only starts up, which is a right design for as long as DIM stays low."""

from pathlib import Path

from ledtwin_flow.mutate.elaboration import Elaboration
from ledtwin_flow.mutate.mutant import Mutant, read_sources
from ledtwin_flow.mutate.population import population
from ledtwin_flow.targets import Choice, load_targets

RESULTS = Path("build/mutate/mutants.json")

CONFIG = """
[design]
chip = "MP3366"
top = "core"
sources = ["core.v"]
tests = ["mine.py"]

[outputs]
led_on_o = "6'd0"
level_o = "8'd0"
boost_en_o = "1'b0"
"""

HEAD = """`timescale 1ns / 1ps
module core (
    input wire clk_slow_i, en_i, vin_ok_i, hot_i, uvp_i,
    output wire [5:0] led_fb_o,
    output wire spare_o
);
"""

BODY = """
  localparam TICKS = 30 + 20;  // of 10 µs
  wire rst_n = en_i & vin_ok_i;
  reg [5:0] ticks;
  wire started = ticks == TICKS;
  always @(posedge clk_slow_i or negedge rst_n)
    if (!rst_n) ticks <= 6'd0;
    else if (!started) ticks <= ticks + 6'd1;
  wire twice = started & (started | uvp_i);
  wire running = twice & ~hot_i;
  assign led_fb_o = {6{running}};
  assign spare_o = rst_n;
"""

TESTS = '''
from ledtwin.units import US
from ledtwin_sequences import ChipSequence

class MineWake(ChipSequence):
    """The chip starts up."""

    async def body(self):
        await self.power_up(noise=False)
        await self.wait(50 * US)

class MineHeat(ChipSequence):
    """The die overheats."""

    async def body(self):
        await self.power_up(noise=False)
        await self.pulse("hot", 50 * US)
'''


def write_project(folder: Path, body: str = BODY, modules: str = "") -> None:
    (folder / "ledtwin.toml").write_text(CONFIG)
    (folder / "core.v").write_text(f"{HEAD}{body}endmodule\n{modules}", encoding="utf-8")
    (folder / "mine.py").write_text(TESTS)


def elaborated(folder: Path):
    (target,) = load_targets(Choice(config=folder / "ledtwin.toml"))
    return target, Elaboration(target.design, read_sources(target.design))


def mutants(folder: Path) -> list[Mutant]:
    return population(elaborated(folder)[1])


def find(among: list[Mutant], target: str, change: str) -> Mutant:
    (only,) = [m for m in among if m.targets[0] == target and m.change == change]
    return only


def write_rule(covers, more=""):
    rule = f'[[rule]]\nname = "mine"\nreason = "I say so."\ncovers = "{covers}"\n{more}'
    Path("rules.toml").write_text(rule)
    return "--rules", "rules.toml"
