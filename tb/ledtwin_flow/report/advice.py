"""Tells a user when another simulator would save minutes."""

from ledtwin_flow.results.records import Regression

# Generous bounds on what the bench's Python costs, which is the same on any simulator.
_RUN_S, _CHECK_S, _SIMULATED_MS_S = 0.3, 3e-4, 3e-4
_SAVED_SHARE = 0.75  # of the rest, which is the design's: Verilator is at least four times as fast
_BUILD_S = 20.0
_WORTH_SAYING_S = 120.0


def speed_advice(regression: Regression) -> list[str]:
    if (regression.simulator or "").casefold() != "icarus":
        return []
    design_s = sum(
        max(run.cpu_s - _RUN_S - run.checks * _CHECK_S - run.sim_ms * _SIMULATED_MS_S, 0)
        for run in regression.runs
        if run.status in ("pass", "fail")  # a design that hangs does so on any simulator
    )
    saved_s = design_s * _SAVED_SHARE - _BUILD_S * len(regression.chips)
    if saved_s < _WORTH_SAYING_S:
        return []
    total_s = sum(run.cpu_s for run in regression.runs)
    return [
        f"speed: --sim verilator would save about {saved_s / 60:.0f} of these "
        f"{total_s / 60:.0f} CPU minutes; Verilator sees no X, so sign off on Icarus too"
    ]
