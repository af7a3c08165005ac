"""A timing picture shows the pins and the time that explain its mismatch."""

from xml.etree.ElementTree import tostring

from hypothesis import given, settings
from hypothesis import strategies as st

from ledtwin_flow.report.drawing import draw
from ledtwin_flow.report.picture import views

US, MS = 1_000, 1_000_000


def pictures(check, summary, at_ns, details=(), **pins):
    excerpt = {"at_ns": at_ns, "from_ns": 0, "to_ns": at_ns + MS, "pins": pins}
    return views(excerpt, {"check": check, "summary": summary, "details": details})


def names(view):
    return [signal.name for signal in view.signals]


def test_a_late_timer_is_shown_from_its_cause_with_only_the_pins_that_matter():
    wide, close = pictures(
        "led_fb_o",
        "led_fb_o[2] is still 1, expected 0",
        9 * MS,
        led_high_i=[(0, 0), (1 * MS, 0b100), (2 * MS, 0b101)],
        led_fb_o=[(0, 63), (9 * MS + 20 * US, 59)],
        mode_strap_i=[(0, 3), (8 * MS, 1)],
        hot_i=[(0, 0)],
    )
    assert names(wide) == ["led_high_i[2]", "led_fb_o[2]"]
    assert wide.signals[0].changes == [(0, 0), (1 * MS, 1)]
    assert wide.start_ns < 1 * MS
    assert 8.8 * MS < close.start_ns < 9 * MS + 20 * US < close.end_ns


def test_a_glitch_gets_a_close_up_in_which_it_has_a_width():
    level = [(0, 2), (3 * MS, 0), (3 * MS + 20, 4)]
    *_, close = pictures("level_o", "level_o went to 0", 3 * MS, level_o=level)
    assert 3 * MS + 20 < close.end_ns < close.start_ns + 2 * US


def test_a_failure_on_the_bus_has_its_bytes_decoded():
    scl, sda = [(0, 1), (11 * US, 0)], [(0, 1), (10 * US, 0)]
    for clock, bit in enumerate("0111000" + "0" + "1"):  # 0x38, a write, and no acknowledge
        sda.append((12 * US + 3 * US * clock, int(bit)))
        scl += [(13 * US + 3 * US * clock, 1), (14 * US + 3 * US * clock, 0)]
    (view,) = pictures("acknowledge", "NACK", 37 * US, scl_i=scl, sda_i=sda, sda_oe_o=[(0, 0)])
    assert names(view) == ["scl_i", "sda_i", "sda_oe_o"]
    assert [word.text for word in view.words] == ["S", "38W N"]


def test_the_mark_stands_on_the_wrong_edge_and_x_and_unknown_time_are_told_apart():
    wrong = [(980 * US, 0), (1 * MS, "x")]
    (view,) = pictures("ff_oe_o", "ff_oe_o is X", 1 * MS, ff_oe_o=wrong)
    paths = {path.get("class"): path.get("d") for path in draw(view).iter("path")}
    assert paths["mark"].split()[0] == paths["undriven"].split()[0]
    assert paths["unknown"].startswith("M130 ")


_VALUES = st.integers(0, 255) | st.sampled_from(["x", "z", "01x0", "?"])
_CHANGES = st.lists(st.tuples(st.integers(0, 3 * US) | st.integers(0, 3 * MS), _VALUES), max_size=9)
_PINS = ["scl_i", "sda_i", "dim_i", "led_high_i", "ocp_cycle", "led_on_o", "level_o", "sda_oe_o"]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["register_read", "sda_timing", "led_on_o", "level_o", "clk_req_o"]),
    st.sampled_from([0, 1, 500, 2 * US, 2 * MS]),
    st.dictionaries(st.sampled_from(_PINS), _CHANGES.map(lambda c: sorted(dict(c).items()))),
)
def test_any_excerpt_can_be_drawn_with_its_mismatch_in_view(check, at_ns, pins):
    details = ["a DIM period ended at 0.001 ms, and 0x01 was written at 9.000 ms"]
    for view in pictures(check, "led_on_o[7] lags led_on_o[0]", at_ns, details, **pins):
        assert view.start_ns <= at_ns <= view.end_ns
        assert b"mismatch at" in tostring(draw(view))
