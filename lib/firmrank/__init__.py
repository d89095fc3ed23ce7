"""Rank employers by revealed preference."""
