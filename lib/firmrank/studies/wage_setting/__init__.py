"""Bargaining and posting firms under a minimum wage (Flinn, Mabli and Mullins 2017)."""
