// Digital core of a six-string backlight driver that follows the MPQ3367's datasheet.
module backlight (
    input  wire       osc,          // 4 MHz; runs while osc_en is high
    input  wire       ck100k,
    input  wire       ck_boost,
    input  wire       por_n,
    input  wire       scl_pad,
    input  wire       sda_pad,
    input  wire       pwm_pad,
    input  wire [1:0] strap_mix,
    input  wire [1:0] strap_fsp,
    input  wire       strap_pse,
    input  wire [5:0] cmp_open,
    input  wire [5:0] cmp_short,
    input  wire       cmp_ov,
    input  wire       cmp_vout_ok,
    input  wire       cmp_ilim,
    input  wire       cmp_rail,     // COMP is saturated
    input  wire       cmp_tsd,
    input  wire       scan_en,
    input  wire       scan_in,
    output wire       scan_out,
    output wire       osc_en,
    output wire       sda_out_n,
    output wire       fault_n,
    output wire [5:0] sink_en,
    output wire [5:0] loop_mask,    // the string is left out of regulation
    output wire [7:0] idac,
    output wire       drv_en,
    output wire       sd_gate,      // high turns the input PMOS off
    output wire       reg_to_ov,
    output wire       vhd_high,
    output wire [7:0] trim          // {OTID, TH_S, FSW, FSPMF, FSPR}
);
  localparam [15:0] TEN_PERCENT = 16'd6554, TWO_PERCENT = 16'd1311;

  wire rst_n, beat, beat_sync, tick;
  wire scl, sda, dim, over_voltage, vout_ok, rail, hot, tripped, over_current;
  wire write, sent, sen, tcomp, lamp_test;
  wire check, started, mode_pwm, mode_analog, analog_by_register, eighth, fast_mix, shift;
  wire measured, stuck, was_high, counting, lit, wave, narrow, chopping, restart;
  wire all_expired, standby, led_ground, output_short, current_trip, latched, fault;
  wire [4:0] busy;
  wire [5:0] low, high, sinks, used, waves, valid, live, expired, opened, shorted, probe;
  wire [7:0] pointer, data, rdata, set1, set2, settings, code;
  wire [15:0] dim_period, dim_high, dim_width, duty, period;

  wire       run    = started && !latched && !hot;
  wire [5:0] faults = {led_ground, hot && !latched, output_short, current_trip, |shorted, |opened};

  bl_power power (
      .clk(osc), .por_n(por_n), .ck100k(ck100k), .beat_sync(beat_sync),
      .busy(|busy || counting || chopping || scan_en), .rst_n(rst_n), .beat(beat), .tick(tick),
      .osc_en(osc_en));

  bl_sync #(.WIDTH(27)) sync (
      .clk(osc), .rst_n(por_n), .busy(busy[0]),
      .raw({beat, scl_pad, sda_pad, pwm_pad, cmp_ov, cmp_vout_ok, cmp_rail, cmp_tsd, tripped,
            cmp_open, cmp_short, sink_en}),
      .clean({beat_sync, scl, sda, dim, over_voltage, vout_ok, rail, hot, over_current,
              low, high, sinks}));

  bl_i2c i2c (
      .clk(osc), .rst_n(rst_n), .ready(started), .scl(scl), .sda(sda), .rdata(rdata),
      .sda_out_n(sda_out_n), .pointer(pointer), .data(data), .write(write), .sent(sent));

  bl_regs regs (
      .clk(osc), .rst_n(rst_n), .pointer(pointer), .data(data), .write(write), .sent(sent),
      .faults(faults), .scan_en(scan_en), .scan_in(scan_in), .scan_out(scan_out), .rdata(rdata),
      .set1(set1), .set2(set2), .sen(sen), .tcomp(tcomp), .lamp_test(lamp_test));

  bl_setup setup (
      .clk(osc), .rst_n(rst_n), .tick(tick), .strap_mix(strap_mix), .strap_fsp(strap_fsp),
      .strap_pse(strap_pse), .low(low), .set1(set1), .set2(set2), .check(check),
      .started(started), .mode_pwm(mode_pwm), .mode_analog(mode_analog),
      .analog_by_register(analog_by_register), .eighth(eighth), .fast_mix(fast_mix),
      .shift(shift), .used(used), .trim(settings));

  bl_meter meter (
      .clk(osc), .rst_n(rst_n), .tick(tick), .dim(dim), .period(dim_period), .high(dim_high),
      .measured(measured), .stuck(stuck), .was_high(was_high), .counting(counting));

  bl_duty divider (
      .clk(osc), .rst_n(rst_n), .measured(measured), .stuck(stuck), .stuck_high(was_high),
      .period(dim_period), .high(dim_high), .duty(duty), .width(dim_width), .busy(busy[1]));

  bl_dimmer dimmer (
      .clk(osc), .rst_n(rst_n), .run(run), .mode_pwm(mode_pwm), .mode_analog(mode_analog),
      .eighth(eighth), .fast_mix(fast_mix), .dim(dim), .was_high(was_high), .duty(duty),
      .dim_width(dim_width), .dim_period(dim_period), .lit(lit), .code(code), .wave(wave),
      .period(period), .narrow(narrow), .chopping(chopping), .restart(restart));

  bl_phase phase (
      .clk(osc), .rst_n(rst_n), .enable(shift && lit), .restart(restart), .wave(wave),
      .period(period), .used(used[5:1]), .waves(waves), .busy(busy[2]));

  bl_shorts shorts (
      .clk(osc), .rst_n(rst_n), .tick(tick), .run(run),
      .chopped(chopping || (mode_pwm && counting)), .wave(wave),
      .all_enable(sen && duty >= TWO_PERCENT && !standby), .used(used), .live(live),
      .valid(valid), .high(high), .expired(expired), .all_expired(all_expired));

  bl_marks marks (
      .clk(osc), .rst_n(rst_n), .tick(tick), .run(run), .lit(lit), .latched(latched),
      .used(used), .sinks(sinks), .low(low), .high(high), .over_voltage(over_voltage),
      .expired(expired), .all_expired(all_expired), .valid(valid), .live(live),
      .opened(opened), .shorted(shorted), .probe(probe), .standby(standby), .busy(busy[3]));

  bl_overcurrent overcurrent (
      .ck_boost(ck_boost), .rst_n(rst_n), .switching(drv_en), .over(cmp_ilim), .tripped(tripped));

  bl_guard guard (
      .clk(osc), .rst_n(rst_n), .tick(tick), .check(check), .run(run), .lit(lit), .tcomp(tcomp),
      .vout_ok(vout_ok), .rail(rail), .over_current(over_current),
      .recoverable(hot || |opened || |shorted), .led_ground(led_ground),
      .output_short(output_short), .current_trip(current_trip), .latched(latched),
      .fault(fault), .busy(busy[4]));

  // Every control of the analog side comes from a flip-flop, so none can glitch.
  wire [5:0] sinks_next = lamp_test ? 6'h3F : lit ? live & waves | used & probe : 6'd0;
  wire [5:0] mask_next  = run ? ~live : 6'h3F;
  wire [7:0] idac_next  = lit ? code : 8'd0;
  wire       drv_next   = lit && !standby && !over_voltage;
  wire       vhd_next   = lit && analog_by_register && duty < TEN_PERCENT;

  wire [32:0] next = {sinks_next, mask_next, idac_next, settings, drv_next, narrow, vhd_next,
                      latched, !fault};
  reg  [32:0] pins;

  assign {sink_en, loop_mask, idac, trim, drv_en, reg_to_ov, vhd_high, sd_gate, fault_n} = pins;

  always @(posedge osc or negedge rst_n)
    if (!rst_n) pins <= {6'd0, 6'h3F, 8'd0, 8'hAE, 5'b00011};
    else pins <= next;
endmodule
