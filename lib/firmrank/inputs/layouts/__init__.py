"""For each input, the layouts that it may have, and how their rows become our tables."""
