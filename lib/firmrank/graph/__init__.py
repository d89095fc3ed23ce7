"""Flows between firms to connected sets and flow values."""
