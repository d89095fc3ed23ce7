"""Parsers of one column. Each gives null for a value that it cannot read, and never guesses."""
