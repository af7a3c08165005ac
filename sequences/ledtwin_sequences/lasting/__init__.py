"""Tests that stay in one state for longer than a design's counters are likely to reach."""
