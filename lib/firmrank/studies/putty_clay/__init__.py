"""Employment after a minimum wage, when machines fix their staffing (Sorkin 2015)."""
