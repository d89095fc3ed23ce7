"""Skill, search and preferences in wages and utility (Taber and Vejlin 2020)."""
