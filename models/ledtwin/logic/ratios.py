"""The dimming ratios that a datasheet states. No tolerance lets a design be dark at one."""

from ledtwin.chip.description import Chip
from ledtwin.units import S, span

DIRECT_HZ = 200  # the DIM rate for which direct_ratio is stated
MIX_HZ = 22_000  # the output rate for which mix_ratio is stated
_ROUNDING_NS = 1  # of the bench's edges
_OF_MODE = {
    "pwm": ("direct_ratio", 15_000),
    "analog": ("analog_ratio", 200),
    "mix": ("mix_ratio", 100),
}


def deepest(chip: Chip, mode: str) -> float:
    """The duty of a mode's stated ratio; where this datasheet has none, of its siblings' ratio."""
    figure, siblings = _OF_MODE[mode.removesuffix("_register")]
    return 1 / (chip.figures[figure].typical if figure in chip.figures else siblings)


def reaches(chip: Chip, figure: str, duty: float, period_ns: int) -> bool:
    """Whether the chip has this ratio, and the duty is no deeper. A register's has no period."""
    ratio = chip.figures.get(figure)
    if ratio is None:
        return False
    if period_ns and duty * period_ns <= chip.tolerances.missed_ns:
        return False
    return duty + (_ROUNDING_NS / period_ns if period_ns else 0) >= 1 / ratio.typical


def overruled(chip: Chip) -> dict[str, str]:
    """Each stated ratio whose pulse on DIM a design may miss, with the reason in words."""
    found, missed_ns = {}, chip.tolerances.missed_ns
    for name in ("direct_ratio", "analog_ratio", "mix_ratio"):
        if name in chip.figures and "measured_dim_hz" in chip.figures:
            ratio = chip.figures[name].typical
            hz = DIRECT_HZ if name == "direct_ratio" else chip.figures["measured_dim_hz"].maximum
            if (pulse_ns := round(S / hz / ratio)) <= missed_ns:
                found[name] = (
                    f"{ratio:g}:1 at {hz:g} Hz is a pulse of {span(pulse_ns)}, and the tolerances "
                    f"let a design miss one of {span(missed_ns)}"
                )
    return found
