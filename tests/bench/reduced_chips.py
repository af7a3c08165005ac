"""Chip files that take features away from a built-in chip, with all that only those use."""

from ledtwin.chip import load_chip
from ledtwin.chip.features import rule, without

_MODE_FEATURES = {"mix": "mix_dimming", "pwm": "direct_pwm", "analog": "analog_dimming"}
_NEEDED = {"timer:start_up", "figure:dim_hz", "figure:measured_dim_hz"}


def reduced_chip(folder, name, removed, added=(), roles=()):
    """Write the file, and return its path. `roles` are those of further fields to take away."""
    chip = load_chip(name)
    left = without({*chip.features, *added}, removed)
    uses = {
        use for feature in left for need in rule(feature).texts("uses") for use in need.split("|")
    }
    lost = {
        use
        for feature in chip.features - left
        for need in rule(feature).texts("uses")
        for use in need.split("|")
    }
    lost = (lost | {f"role:{role}" for role in roles}) - uses - _NEEDED
    lines = ["format = 1", f'extends = "{name}"', 'name = "reduced"', "[features]"]
    lines += [f"{feature} = false" for feature in sorted(chip.features - left)]
    lines += [f"{feature} = true" for feature in added]
    if "direct_pwm" in added:
        lines += ["[figures.direct_ratio]", "typical = 1000"]
    if "timer:comp" in lost:
        lost |= {"role:comp_time", "timer:comp_long"}
    if field := chip.roles.get("dim_mode"):
        modes = {code: mode for code, mode in field.codes.items() if _has_mode(left, mode)}
        if not modes:
            lost.add("role:dim_mode")
        elif "role:dim_mode" not in lost:
            table = ", ".join(f'{code} = "{mode}"' for code, mode in modes.items())
            default = field.reset if field.reset in modes else min(modes)
            lines += [
                "[codes]",
                f"dim_mode = {{ {table} }}",
                "[defaults]",
                f"{field.name} = {default}",
            ]
    if chip.bus and "i2c" in left and "address_strap" not in left:
        lines += ["[bus]", f"addresses = [{chip.bus.addresses[0]}]"]
    for kind, _, key in (use.partition(":") for use in sorted(lost)):
        if kind == "role" and key in chip.roles:
            lines += [f"[fields.{chip.roles[key].name}]", "remove = true"]
        elif kind != "role":
            lines += [f"[{kind}s.{key}]", "remove = true"]
    path = folder / "reduced.toml"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _has_mode(features, mode):
    kind, _, from_register = mode.partition("_")
    return _MODE_FEATURES[kind] in features and (not from_register or "register_duty" in features)
