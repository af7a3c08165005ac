"""Dimming, timers and start-up under each background. The burns' pairings are in `power.fuses`."""
