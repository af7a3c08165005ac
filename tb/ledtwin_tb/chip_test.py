"""The `uvm_test` that runs each sequence, and that a user's own may extend."""

from inspect import signature

from pyuvm import ConfigDB, uvm_factory, uvm_test

from ledtwin.errors import InputError
from ledtwin_sequences import ChipSequence
from ledtwin_sequences.bench import BENCH_KEY
from ledtwin_tb.env import Env
from ledtwin_tb.simulator import guarded


class ChipTest(uvm_test):
    """Builds `self.env`, and runs `sequence` if there is one.

    Like a sequence, a subclass may set `name`, `needs`, `limit_s` and the like.
    """

    sequence: type[ChipSequence] | None = None
    subject: tuple[str, ...] = ()
    limit_s: float = ChipSequence.limit_s

    def build_phase(self) -> None:
        self.env: Env = Env.create("env", self)
        self.spec, self.chip = self.env.spec, self.env.chip

    async def run_phase(self) -> None:
        if self.sequence is not None:
            self.raise_objection()
            await guarded(self._run(self.sequence))
            self.drop_objection()

    def expect(self, condition: object, what: str = "", *, time_ns: int | None = None) -> bool:
        """Make the run a `fail` unless the condition is true."""
        return expect(condition, what, time_ns=time_ns)

    async def _run(self, wanted: type[ChipSequence]) -> None:
        await self.env.bench.ready()
        kind = uvm_factory().find_override_by_type(wanted, wanted.name)
        sequence = kind(self.env.bench) if signature(kind).parameters else kind()
        if self.limit_s == ChipTest.limit_s:
            self.limit_s = sequence.limit_s
        self.subject = self.subject or sequence.subject
        await sequence.run()


def expect(condition: object, what: str = "", *, time_ns: int | None = None) -> bool:
    """`self.expect` for any component. `time_ns` is when it went wrong, if that is not now."""
    if (bench := ConfigDB().get(None, "", BENCH_KEY, None)) is None:
        raise InputError("expect needs ledtwin's Env in the test")
    return bool(bench.expectations.check(condition, what, time_ns))
