"""How much of the answer is sampling noise."""
