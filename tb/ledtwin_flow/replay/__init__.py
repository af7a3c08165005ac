"""Decode a capture from the lab, hold it against the twin, and replay it on a design."""
