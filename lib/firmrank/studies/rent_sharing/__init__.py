"""Pass-through, markdowns and rents (Lamadon, Mogstad and Setzler 2020)."""
