"""A test's own checks."""

import inspect
import logging
from collections import Counter
from pathlib import Path

from cocotb.triggers import Event

from ledtwin.errors import InputError
from ledtwin_tb.run_spec import EXPECT_CHECK, Mismatch
from ledtwin_tb.simulator import ErrorWatch, now

_KEPT_OF_A_LINE = 3
_log = logging.getLogger("bench.expect")


class Expectations:
    """Counts each call of `expect`, and keeps the false ones as mismatches."""

    def __init__(self, errors: ErrorWatch) -> None:
        self._errors = errors
        self.checks = 0
        self.mismatches: list[Mismatch] = []
        self.failed = Event()
        self._places: Counter[str] = Counter()

    def check(self, condition: object, what: str = "", time_ns: int | None = None) -> bool:
        # Each of these would be true whatever the design did.
        if inspect.isawaitable(condition) or callable(condition):
            raise InputError("expect was given a step or a function; call it, with `await`")
        if isinstance(condition, str | tuple) or not isinstance(what, str):
            raise InputError('expect takes a condition and then a text: expect(a == b, "the ID")')
        self.checks += 1
        if condition:
            return True
        if self._errors.first:
            return False  # the error cut the test short, so this says nothing of the design
        place, code = _caller()
        what = " ".join(what.split()) or code
        _log.warning("%s: expectation failed: %s", place, what)
        self._places[place] += 1
        if self._places[place] <= _KEPT_OF_A_LINE:
            when_ns, summary = now() if time_ns is None else time_ns, f"expectation failed: {what}"
            details = (f"{place}: {code}" if code else place,)
            self.mismatches.append(Mismatch(when_ns, EXPECT_CHECK, (place,), summary, details))
        self.failed.set()
        return False


def _caller() -> tuple[str, str]:
    """The file and line that called `expect`, and the code there."""
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_name in ("_caller", "check", "expect"):
        if not frame.f_globals["__name__"].startswith(("ledtwin_tb.", "ledtwin_sequences.")):
            break
        frame = frame.f_back
    assert frame
    found = inspect.getframeinfo(frame)
    code = "".join(found.code_context or ()).strip()
    return f"{Path(found.filename).name}, line {found.lineno}", code
