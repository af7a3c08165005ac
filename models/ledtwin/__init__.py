"""A digital twin of five boost LED backlight drivers."""
