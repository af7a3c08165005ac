"""Choose a simulator by its name."""

from collections.abc import Callable

from ledtwin_flow.sim.simulators import Icarus, Simulator, ThroughCocotb
from ledtwin_flow.sim.verilator import Verilator


def find_simulator(name: str) -> Simulator:
    """The simulator of that name. Raises InputError if it is unknown or not installed."""
    ours: dict[str, Callable[[], Simulator]] = {"icarus": Icarus, "verilator": Verilator}
    return ours[name.casefold()]() if name.casefold() in ours else ThroughCocotb(name.casefold())
