"""The output voltage and COMP over time, approximated by straight segments of adaptive length.

Below its target the output is charged with the peak current that COMP asks for, while the error
amplifier slews COMP upwards; that is the soft start too. Above its target the converter idles and
the load drains the output. At its target the loop holds it there, with no overshoot.

A leg ends where a comparator turns, or sooner if the slope would bend too much. It depends only on
where it starts, so looking at the board or advancing it never changes what happens.
"""

from bisect import bisect_right
from dataclasses import dataclass

from ledtwin.board.circuit import Circuit
from ledtwin.board.converter import root
from ledtwin.board.parts import Parts
from ledtwin.units import NEVER, S

COMP_LEGS = 32  # from no current to the limit
MAX_BEND = 0.3  # by how much of itself the charging current may change along a leg
MIN_STRIDE_V = 0.05
PAST_V = 1e-9  # how far beyond a threshold a falling output stops
BALANCED_A = 1e-9


@dataclass(slots=True)
class Leg:
    """One straight segment. COMP is given as the peak current that its voltage commands."""

    start_ns: int
    end_ns: int
    start_v: float
    end_v: float
    start_comp_a: float = 0.0
    end_comp_a: float = 0.0
    peak_a: float = 0.0  # at which the switch opens
    saturated: bool = False

    def at(self, time_ns: int) -> tuple[float, float]:
        """The output voltage and COMP."""
        if time_ns >= self.end_ns:
            return self.end_v, self.end_comp_a
        part = (time_ns - self.start_ns) / (self.end_ns - self.start_ns)
        return (
            self.start_v + part * (self.end_v - self.start_v),
            self.start_comp_a + part * (self.end_comp_a - self.start_comp_a),
        )


class Loop:
    def __init__(self, parts: Parts, circuit: Circuit) -> None:
        figures = parts.sheet.figures
        self._circuit = circuit
        self._farad = parts.output_uf / 1e6
        self._limit_a = circuit.converter.limit_a
        self._thresholds_v = circuit.thresholds_v()
        self._thresholds_v.sort()
        # With LEDx at ground, the amplifier's input is the whole of its reference.
        error_ua = min(figures["comp_ua_per_v"] * circuit.headroom_v, figures["comp_source_ua"])
        a_per_v = self._limit_a / figures["comp_span_v"]
        self._slew_a_per_ns = a_per_v * error_ua / parts.comp_nf / 1e6
        self._kick_a = a_per_v * error_ua * parts.comp_kohm / 1e3

    def leg_from(self, now: int, vout_v: float, comp_a: float) -> Leg:
        circuit = self._circuit
        if circuit.shorted or vout_v < circuit.floor_v:
            vout_v = 0.0 if circuit.shorted else circuit.floor_v
        if not circuit.enabled or vout_v > circuit.target_v:
            end_ns, end_v = self._move(now, vout_v, 0.0, NEVER)
            return Leg(now, end_ns, vout_v, end_v)
        load_a = circuit.load_a(vout_v)
        if vout_v == circuit.target_v and circuit.most_a >= load_a:
            peak_a = circuit.converter.peak_for(load_a, vout_v)
            return Leg(now, NEVER, vout_v, vout_v, peak_a, peak_a, peak_a)
        works = not (circuit.shorted or circuit.conditions.inductor_shorted)
        if works and circuit.boost_a(comp_a + self._kick_a, vout_v) < load_a:
            comp_a = circuit.converter.peak_for(load_a, vout_v)  # the loop answers a load at once
        return self._charge(now, vout_v, min(comp_a, self._limit_a))

    def _charge(self, now: int, vout_v: float, comp_a: float) -> Leg:
        limit_a = self._limit_a
        room_a = limit_a - self._kick_a - comp_a
        if room_a <= 0:
            end_ns, end_v = self._move(now, vout_v, limit_a, NEVER)
            return Leg(now, end_ns, vout_v, end_v, comp_a, comp_a, limit_a, saturated=True)
        gain_a = min(room_a, limit_a / COMP_LEGS)
        peak_a = comp_a + self._kick_a + gain_a / 2
        until = now + int(gain_a / self._slew_a_per_ns) + 1
        end_ns, end_v = self._move(now, vout_v, peak_a, until)
        end_comp_a = comp_a + self._slew_a_per_ns * (end_ns - now)
        return Leg(now, end_ns, vout_v, end_v, comp_a, end_comp_a, peak_a)

    def _move(self, now: int, vout_v: float, peak_a: float, until: int) -> tuple[int, float]:
        """The time and the voltage at which a leg with a fixed peak current ends."""
        circuit = self._circuit
        currents, load_a = circuit.converter.currents, circuit.load_a
        idle = circuit.conditions.inductor_shorted or not peak_a

        def charging_a(volts: float) -> float:
            return (0.0 if idle else currents(peak_a, volts)[0]) - load_a(volts)

        first_a = 0.0 if circuit.shorted else charging_a(vout_v)
        if abs(first_a) < BALANCED_A or (first_a < 0 and vout_v <= circuit.floor_v):
            return until, vout_v
        goal_v = self._next_above(vout_v) if first_a > 0 else self._next_below(vout_v)
        last_a = charging_a(goal_v)
        while abs(last_a / first_a - 1) > MAX_BEND and abs(goal_v - vout_v) > MIN_STRIDE_V:
            goal_v = (vout_v + goal_v) / 2
            last_a = charging_a(goal_v)
        if first_a * last_a < 0:
            goal_v, last_a = root(charging_a, vout_v, goal_v, (first_a, last_a)), 0.0
        if goal_v == vout_v:
            return until, vout_v
        span_ns = max(round(S * self._farad * (goal_v - vout_v) * 2 / (first_a + last_a)), 1)
        if now + span_ns > until:
            return until, vout_v + (goal_v - vout_v) * (until - now) / span_ns
        return now + span_ns, goal_v

    def _next_above(self, vout_v: float) -> float:
        place, stop_v = bisect_right(self._thresholds_v, vout_v), 2 * vout_v + 1
        if place < len(self._thresholds_v) and self._thresholds_v[place] < stop_v:
            stop_v = self._thresholds_v[place]
        return self._circuit.target_v if vout_v < self._circuit.target_v < stop_v else stop_v

    def _next_below(self, vout_v: float) -> float:
        circuit, place = self._circuit, bisect_right(self._thresholds_v, vout_v)
        stop_v = max(circuit.floor_v, self._thresholds_v[place - 1] - PAST_V if place else 0.0)
        return (
            circuit.target_v if circuit.enabled and stop_v < circuit.target_v < vout_v else stop_v
        )
