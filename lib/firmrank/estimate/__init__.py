"""Firm-level arrays to the search model, pay effects and the decomposition. No Spark here."""
