"""The shrinker, against failures that are plain functions of the steps."""

from ledtwin_flow.explore.scenario import Scenario, Step
from ledtwin_flow.explore.shrinking import shrink

POWER = Step("power_up", (), {"mode": "pwm", "fsp": "low", "address": 1})
NOISE = tuple(Step("write", (0, value)) for value in range(40))
HEAT, SHORT = Step("force", ("hot",)), Step("short", (2,))
WAITS = (Step("wait", (600,)), Step("read", (2,), forked=True), Step("wait", (500,)))
LONG = Scenario(
    "MPQ3367",
    1,
    (POWER, *NOISE, SHORT, *NOISE, *WAITS, HEAT, *NOISE),
    ("BusyBus()", "JitteringDim(10)"),
)


def shrunk(fails, scenario=LONG):
    trials = []

    def first_failing(candidates):
        for index, each in enumerate(candidates):
            trials.append(each)
            if fails(each):
                return index
        return None

    return shrink(scenario, first_failing), len(trials)


def test_only_what_the_failure_needs_is_left():
    def fails(scenario):
        steps = scenario.steps
        strapped = any(step.keywords.get("mode") == "pwm" for step in steps)
        waited = sum(step.arguments[0] for step in steps if step.name == "wait")
        busy = "BusyBus()" in scenario.backgrounds
        return strapped and busy and SHORT in steps and HEAT in steps and waited > 1_000

    best, _ = shrunk(fails)
    assert best.backgrounds == ("BusyBus()",)
    assert [step.statement() for step in best.steps] == [
        'await self.power_up(mode="pwm")',
        "await self.short(2)",
        "await self.wait(1_100)",
        'await self.force("hot")',
    ]


def test_a_failure_that_needs_every_step_keeps_them_and_costs_a_bounded_number_of_trials():
    assert shrunk(lambda scenario: scenario == LONG) == (LONG, 150)


def test_a_failure_that_needs_no_step_keeps_one_since_an_empty_body_is_an_error():
    best, _ = shrunk(lambda _: True)
    assert len(best.steps) == 1
