"""Search for failures with random scenarios, and shrink each to a short test."""
