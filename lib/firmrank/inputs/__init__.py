"""Users' files to checked tables with our column names."""
