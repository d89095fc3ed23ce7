"""Estimates and sums to the tables of a run."""
