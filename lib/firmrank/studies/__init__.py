"""The companion studies. Each is a package that imports the core, and is itself imported only when it is used."""
