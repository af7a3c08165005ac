"""The figures as Markdown tables, and as JSON."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict

from ledtwin_flow.benchmark.figures import Figures, Measure, Rate


def to_json(figures: Figures) -> str:
    document = {
        "format": 1,
        "complete": figures.complete,
        "machine": figures.machine,
        "rates": [{**asdict(rate), "ms_per_s": rate.ms_per_s} for rate in figures.rates],
        "measures": [{**asdict(measure), "met": measure.met} for measure in figures.measures],
        "notes": figures.notes,
    }
    return json.dumps(document, indent=1) + "\n"


def to_markdown(figures: Figures) -> str:
    blocks = ["; ".join(figures.machine.values()) + "."]
    if figures.measures:
        head = ("measure", "result", "target", "met", "from")
        blocks.append(_table(head, map(_measure_row, figures.measures)))
    if figures.rates:
        names = ("simulator", "workload", "bench", "simulated ms", "CPU s", "of it start-up")
        rest = ("ms per CPU s", "against the limit", "peak MB")
        blocks.append(_table((*names, *rest), (_rate_row(figures, r) for r in figures.rates)))
    return "\n\n".join([*blocks, *figures.notes]) + "\n"


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _measure_row(measure: Measure) -> Sequence[str]:
    target, met = "", ""
    if measure.target is not None:
        target = f"{measure.target:g} or {'less' if measure.at_most else 'more'}"
        met = "yes" if measure.met else "**no**"
    return measure.name, _number(measure.value), target, met, measure.basis


def _rate_row(figures: Figures, rate: Rate) -> Sequence[str]:
    limit = figures.rate(rate.simulator, rate.workload, "limit")
    return (
        *(rate.simulator.title(), rate.workload, rate.bench, f"{rate.sim_ms:.0f}"),
        *(f"{rate.cpu_s:.2f}", f"{rate.start_up_s:.2f}", _number(rate.ms_per_s)),
        f"{rate.ms_per_s / limit.ms_per_s:.2g}" if limit else "",
        f"{rate.peak_mb:.0f}" if rate.peak_mb else "",
    )


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def lines() -> Iterator[str]:
        yield f"| {' | '.join(head)} |"
        yield "|---" * len(head) + "|"
        yield from (f"| {' | '.join(row)} |" for row in rows)

    return "\n".join(lines())
