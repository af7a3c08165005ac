"""The test plan that a result was held against, read back from that result.

A merge evaluates this plan and not today's, so that a result keeps its meaning when the plan grows.
"""

from ledtwin_flow.results.records import ChipPlan, PointStatus
from ledtwin_flow.results.test_plan.points import Point

# Release 0.1.0 stored neither `needs` nor `stated`. These were its stated values.
_FIRST_STATED = {
    "power.check_latches": {"start_up": "500"},
    "bus.clock_400k": {"bus.max_khz": "400"},
    "bus.spikes": {"spike_filter": "50", "bus.spike_filter": "design"},
    "dimming.headroom_by_register": {"headroom": "0.1"},
    "dimming.deep": {"deep_dim": "7"},
    "protection.fault_pin_release": {"ff_release": "750"},
    "protection.open_retry": {"retry": "500"},
    "protection.short_retry": {"retry": "500"},
    "protection.all_short_gate": {"all_short": "0.02"},
    "protection.over_current": {"consecutive": "5"},
    "protection.sticky_over_current": {"latched_flags": "sticky"},
    "protection.sticky_output_short": {"latched_flags": "sticky"},
    "protection.sticky_led_ground": {"latched_flags": "sticky"},
    "dimming.headroom": {"headroom": "0.1"},
    "protection.flag_over_current": {"latched_flags": "read_clear"},
    "protection.flag_output_short": {"latched_flags": "read_clear"},
    "protection.flag_led_ground": {"latched_flags": "read_clear"},
    "power.check_disables": {"start_up": "500"},
    "bus.ready": {"ready_time": "2000"},
    "bus.clock_1200k": {"bus.max_khz": "1200"},
    "bus.data_times_1200k": {"bus.max_khz": "1200"},
    "bus.conditions_1200k": {"bus.max_khz": "1200"},
    "fuses.duration": {"burn": "400"},
}
# It named the needs that mattered, which are the unmet ones, after these words.
_FIRST_UNMET = ("the chip file leaves out ", "the design lacks ")


def stored_points(plan: ChipPlan) -> list[Point]:
    left = [Point(e.name, "", e.text, e.section, out_of_scope=e.reason) for e in plan.out_of_scope]
    return [*map(_point, plan.points), *left]


def _point(stored: PointStatus) -> Point:
    needs, stated, why = stored.needs, stored.stated, stored.why
    if needs is None:
        unmet = [why.removeprefix(words) for words in _FIRST_UNMET if why.startswith(words)]
        needs = unmet[0].split(", ") if unmet else []
    if stated is None:
        stated = _FIRST_STATED.get(stored.name, {})
    return Point(
        name=stored.name,
        topic=stored.topic,
        text=stored.text,
        section=stored.section,
        needs=tuple(needs),
        stated=tuple(stated.items()),
        tests=tuple(stored.tests),
        cover=tuple(stored.cover),
        note=stored.note,
        holds=tuple(stored.holds or ()),
    )
