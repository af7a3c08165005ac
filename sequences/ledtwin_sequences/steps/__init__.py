"""The steps that `ChipSequence` is made of, one group a module."""
