"""File systems, run folders and saved results."""
