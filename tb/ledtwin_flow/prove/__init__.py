"""Prove safety properties of a design for all inputs and all time, with Yosys and ABC."""

import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from threading import Event

from ledtwin.errors import InputError, unknown
from ledtwin_flow.common.text import file_name
from ledtwin_flow.dut.design import Target
from ledtwin_flow.prove import terms
from ledtwin_flow.prove.as_test import as_test
from ledtwin_flow.prove.bench import Bench
from ledtwin_flow.prove.pace import step_ns
from ledtwin_flow.prove.properties import Property, properties_of
from ledtwin_flow.prove.story import tell
from ledtwin_flow.prove.verdict import Judge, Verdict
from ledtwin_flow.results.design_info import DesignInfo
from ledtwin_flow.results.files import json_text
from ledtwin_flow.results.proofs import (
    PROOFS_FILE,
    ChipProofs,
    Counterexample,
    Proofs,
    PropertyResult,
)
from ledtwin_flow.results.regression import model_sha256
from ledtwin_flow.run.out_folder import OutFolder, withdraw_files
from ledtwin_flow.sim.yosys import get_tools

__all__ = ["Selection", "prove", "select", "withdraw"]


@dataclass(frozen=True)
class Selection:
    """A target, and which of its properties are to be proved."""

    target: Target
    properties: tuple[Property, ...]
    not_run: tuple[str, ...]


def select(targets: Sequence[Target], globs: Sequence[str] = ()) -> list[Selection]:
    """With no glob, every property. Raises InputError for one that matches none."""
    every = [properties_of(target) for target in targets]
    names = {each.name for own in every for each in own}
    if not names:
        raise InputError("no property applies to this design; list your own under design.checkers")
    chosen = set() if globs else names
    for glob in globs:
        if not (matching := {name for name in names if fnmatchcase(name.lower(), glob.lower())}):
            raise unknown("property", glob, names)
        chosen |= matching
    selections = [
        Selection(
            target,
            tuple(each for each in own if each.name in chosen),
            tuple(each.name for each in own if each.name not in chosen),
        )
        for target, own in zip(targets, every, strict=True)
    ]
    return [each for each in selections if each.properties]


def withdraw(out: Path) -> None:
    """Mark an earlier command's proofs.json as void, so that it cannot pass for the next one's."""
    withdraw_files(out, {PROOFS_FILE: _void()})


def _void() -> str:
    why = "the last command stopped before its proofs ended"
    return json_text(Proofs(passed=False, incomplete=why, properties=[]))


def prove(
    selections: Sequence[Selection],
    out: Path,
    timeout_s: float = 600.0,
    jobs: int = 1,
    tell_news: Callable[[str], None] = lambda news: None,
    cancel: Event | None = None,
) -> Proofs:
    """Decide each property, and write proofs.json and the counterexamples under `out`."""
    cancel = cancel or Event()
    withdraw(out)
    for design in (each.target.design for each in selections):
        if design.unreadable:
            raise InputError(design.unreadable)
        if any(pin.direction == "inout" for pin in design.extra_pins):
            raise InputError(
                "Yosys knows no drive strengths, so a design with [pads] cannot be proved; "
                "give the module inside its pads as design.top"
            )
    tools = get_tools(tell_news, cancel)
    chips = {each.target.chip.name: _chip(each) for each in selections}
    with OutFolder(out) as folder, tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
        folder.write(PROOFS_FILE, _void())
        folder.clear(keep={PROOFS_FILE})
        judges = []
        for number, each in enumerate(selections):
            (place := Path(scratch, str(number))).mkdir()
            judges.append(Judge(Bench(each.target, each.properties), tools, place, cancel))

        def decide(judge: Judge, index: int) -> PropertyResult:
            started = time.monotonic()
            verdict = Verdict("unknown") if cancel.is_set() else judge.decide(index, timeout_s)
            if cancel.is_set():
                verdict = Verdict("unknown", "interrupted")
            result = _result(judge, index, verdict, folder)
            if not cancel.is_set():
                tell_news(f"{result.chip} {result.name}: {result.status}")
            return replace(result, wall_s=round(time.monotonic() - started, 1))

        # The first of each design goes first, since the others wait for its model.
        work = [(judge, n) for judge in judges for n in range(len(judge.bench.properties))]
        with ThreadPoolExecutor(jobs) as pool:
            futures = {job: pool.submit(decide, *job) for job in sorted(work, key=lambda j: j[1])}
            results = [futures[job].result() for job in work]
        digests = {name: chip.sha256 for name, chip in chips.items()}
        proofs = Proofs(
            passed=False,
            incomplete="interrupted" if cancel.is_set() else None,
            design=DesignInfo.of(selections[0].target.design, digests),
            chips=chips,
            properties=results,
        )
        proofs = replace(proofs, passed=proofs.all_proved)
        folder.write(PROOFS_FILE, json_text(proofs))
    return proofs


def _chip(selection: Selection) -> ChipProofs:
    target = selection.target
    return ChipProofs(
        design=target.design.description,
        sha256=target.design.sha256(),
        model_sha256=model_sha256(target),
        assumptions=terms.assumptions(target, selection.properties),
        unseen=terms.unseen(target),
        not_run=list(selection.not_run),
    )


def _result(judge: Judge, index: int, verdict: Verdict, folder: OutFolder) -> PropertyResult:
    bench, found = judge.bench, None
    chip, stated = bench.target.chip.name, bench.properties[index]
    if verdict.played:
        rows = verdict.played.rows[: verdict.played.first["bad", index] + 1]
        stem = f"failed/{file_name(chip)}/{file_name(stated.name)}"
        vcd = judge.player.waves(rows)
        folder.write(f"{stem}.vcd", vcd)
        at_ns = int(len(rows) * step_ns(bench.target))
        found = Counterexample(at_ns=at_ns, lines=tell(bench, rows, vcd), vcd=f"{stem}.vcd")
        if test := as_test(bench, rows, stated):
            folder.write(f"{stem}.py", test)
            found = replace(found, test=f"{stem}.py")
    return PropertyResult(
        chip=chip,
        name=stated.name,
        status=verdict.status,
        text=stated.text,
        source=stated.source,
        supports=list(stated.supports),
        why=verdict.why,
        depth_ns=verdict.depth_ns,
        counterexample=found,
    )
