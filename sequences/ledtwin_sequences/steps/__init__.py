"""The methods of `ChipSequence` that are steps, as plain functions, one group a module."""
