"""The pyuvm component around the scoreboard."""

from dataclasses import replace

from pyuvm import uvm_component, uvm_scoreboard, uvm_subscriber

from ledtwin_tb.agents.recorder import Change
from ledtwin_tb.config import spec_for
from ledtwin_tb.run_spec import Mismatch, RunReport, RunSpec
from ledtwin_tb.scoreboard import Scoreboard


class Checker(uvm_scoreboard):
    """Feeds the scoreboard, and adds the one check that is the harness's own: `clk_req_o`."""

    def __init__(self, name: str, parent: uvm_component, spec: RunSpec | None = None) -> None:
        super().__init__(name, parent)
        spec = spec or spec_for(self)
        self.scoreboard = Scoreboard(spec)
        self._keep_going = spec.keep_going
        self._begins_ns = spec.chip.tolerances.reaction_ns
        self._unknown_since_ns: int | None = None
        self._unknown_request: Mismatch | None = None

    def build_phase(self) -> None:
        self.pins = uvm_subscriber.uvm_AnalysisImp("pins", self, self._observe)
        self.clock_request = uvm_subscriber.uvm_AnalysisImp("clock_request", self, self._request)

    @property
    def failed(self) -> bool:
        return self.scoreboard.failed or bool(self._unknown_request and not self._keep_going)

    def advance(self, now_ns: int) -> None:
        self._judge_request(now_ns)
        self.scoreboard.advance(now_ns)

    def finish(self, now_ns: int) -> RunReport:
        report = self.scoreboard.finish(now_ns)
        if self._unknown_request is None:
            return report
        mismatches = sorted((*report.mismatches, self._unknown_request), key=lambda m: m.time_ns)
        return replace(report, status="fail", mismatches=tuple(mismatches))

    def _observe(self, changes: list[Change]) -> None:
        # This off value never means anything, so the scoreboard does not take it.
        self.scoreboard.observe([change for change in changes if change[1] != "led_high_off"])

    def _request(self, changes: list[Change]) -> None:
        for time_ns, _, unknown in changes:
            self._judge_request(time_ns)
            self._unknown_since_ns = time_ns if unknown else None

    def _judge_request(self, now_ns: int) -> None:
        since_ns = self._unknown_since_ns
        if since_ns is not None and now_ns > self._begins_ns and not self._unknown_request:
            self._unknown_request = Mismatch(
                time_ns=max(since_ns, self._begins_ns),
                check="clk_req_o",
                subjects=("clk_req_o",),
                summary="clk_req_o is X or Z",
                details=("a design that never stops its clock ties it high, or leaves it out",),
            )
