"""Economies with a known truth."""
