"""Tests in which a board model, and no sequence, drives the comparators."""
