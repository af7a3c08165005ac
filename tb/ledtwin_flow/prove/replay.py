"""Play inputs to the design and its checkers in Icarus: in real time, with delays, nothing cut."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from threading import Event

from ledtwin.errors import InputError
from ledtwin_flow.dut.parsing import with_copies
from ledtwin_flow.prove.bench import TOP, Bench
from ledtwin_flow.prove.pace import simulated_pace, step_ns
from ledtwin_flow.sim.simulators import Build, Icarus, Launch
from ledtwin_flow.sim.yosys import run_tool

ICARUS_WALL_S = 600.0
_PLAYER = """
// Plays the file that +rows names, a row in each step, and says when each output is first high.
module ledtwin_player;
  reg tick = 1'b0;
  reg [{width}-1:0] next, row;
  reg [{count}-1:0] was_bad = 0, was_triggered = 0;
  wire [{count}-1:0] bad_one, bad_too, trigger;
  wire [{count}-1:0] bad = bad_one | bad_too;
  reg [8*4096-1:0] name;
  integer file, step, k;

  {top} pins (.tick(tick), .next(next), .bad(bad_one), .bad_too(bad_too), .trigger(trigger));

  initial begin
    if ($value$plusargs("waves=%s", name)) begin
      $dumpfile(name);
      $dumpvars(0, {pins});
    end
    if ($value$plusargs("rows=%s", name)) file = $fopen(name, "r");
    for (step = 0; $fscanf(file, "%h", row) == 1; step = step + 1) begin
      #{half} {{tick, next}} = {{1'b0, row}};
      #{half};
      if (bad & ~was_bad || trigger & ~was_triggered)
        for (k = 0; k < {count}; k = k + 1) begin
          if (bad[k] && !was_bad[k]) $display("ledtwin: bad %0d at step %0d", k, step);
          if (trigger[k] && !was_triggered[k])
            $display("ledtwin: trigger %0d at step %0d", k, step);
          if (bad[k]) was_bad[k] = 1'b1;
          if (trigger[k]) was_triggered[k] = 1'b1;
        end
      tick = 1'b1;
    end
    $finish;
  end
endmodule
"""


@dataclass(frozen=True)
class Played:
    """The first step in which each output was high, by its name and its property's index."""

    rows: Sequence[int]
    first: dict[tuple[str, int], int]


class Player:
    def __init__(self, bench: Bench, folder: Path, cancel: Event) -> None:
        """Raises InputError if Icarus cannot compile the design or a checker."""
        self._cancel, self._serial, target = cancel, count(), bench.target
        player = _PLAYER.format(
            width=bench.width,
            count=len(bench.properties),
            top=TOP,
            half=f"{step_ns(target) / 2:.3f}",
            pins=", ".join(f"pins.{name}" for name in bench.pins),
        )
        (file := folder / "player.v").write_text(bench.text([simulated_pace(target)]) + player)
        design = replace(target.design, rtl=with_copies(target.design.rtl, folder))
        sources = (*design.rtl.sources, *target.checker_files, file)
        self._icarus = Icarus()
        self._build = Build(design, sources, folder, file, (), "ledtwin_player")
        said, built = self._icarus.compile(self._build, cancel)
        if not (built or cancel.is_set()):
            raise InputError(f"Icarus cannot compile the design with its checkers:\n{said.strip()}")

    def waves(self, rows: Sequence[int]) -> str:
        """The pins, as a VCD."""
        self.play(rows, file := self._build.folder / f"waves{next(self._serial)}.vcd")
        return file.read_text() if file.exists() else ""

    def play(self, rows: Sequence[int], waves: Path | None = None) -> Played:
        file = self._build.folder / f"rows{next(self._serial)}.hex"
        file.write_text("".join(f"{row:x}\n" for row in rows))
        launch = Launch(0, file, file, waves, module=None)
        command = self._icarus.run_command(self._build, launch)
        arguments = [*command.arguments, f"+rows={file}"]
        said = run_tool(arguments, command.folder, self._cancel, ICARUS_WALL_S)
        found = re.findall(r"ledtwin: (bad|trigger) (\d+) at step (\d+)", said)
        return Played(rows, {(name, int(index)): int(step) for name, index, step in found})
