"""Tests of the fields that are more than plain bits: their access, and their hardware side."""
