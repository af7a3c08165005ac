"""Tests of the protections, their flags and the fault pin."""
