"""Helpers with the compound steps that the built-in tests share, driven by the chip's data."""
