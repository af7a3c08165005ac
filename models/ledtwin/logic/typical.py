"""The typical chip: the same description, with no tolerance anywhere."""

from dataclasses import fields, replace

from ledtwin.chip.description import Chip, Named, Tolerances


def exact(chip: Chip) -> Chip:
    """A chip whose model reacts at once, and fires each timer at its typical time."""
    timers = {
        name: replace(timer, earliest=timer.typical, latest=timer.typical)
        for name, timer in chip.timers.items()
    }
    figures = dict(chip.figures)
    if rate := figures.get("mix_rate_hz"):
        figures[rate.name] = replace(rate, minimum=rate.typical, maximum=rate.typical)
    none = Tolerances(**{tolerance.name: 0 for tolerance in fields(Tolerances)})
    return replace(chip, timers=Named(timers), figures=figures, tolerances=none)
