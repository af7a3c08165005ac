"""Compound steps that the built-in tests share. They work from the chip's data alone."""
