"""Stimulus: pyuvm sequence items and sequences."""
