"""Tests of power, start-up, straps and the choice of channels."""
