"""Tests of the dimming modes."""
