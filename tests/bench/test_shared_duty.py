"""Every sink is held to the one duty that the design has measured."""


def test_shifted_sinks_may_not_stay_dark_while_the_first_makes_narrow_pulses(simulate):
    """An on-time of 700 ns is within one code of none, but LED1 shows that it was measured."""
    tamper = {
        "declarations": "reg narrow = 0; time rose = 0;",
        "led_on_o": "narrow ? own & 6'd1 : own",
        "rise": "always @(posedge own_led_on_o[0]) rose = $time;",
        "fall": "always @(negedge own_led_on_o[0]) narrow = $time - rose < 800;",
    }
    mismatch = simulate("rate_extremes", tamper=tamper).report["mismatches"][0]
    assert "while led_on_o[0] pulsed" in mismatch["summary"]
