"""Wage records to person-years, quarters, displacement weights and transitions."""
