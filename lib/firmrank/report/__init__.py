"""Results to text for the terminal and to HTML."""
