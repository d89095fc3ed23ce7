"""Workers come in six equally common types: two sexes by three levels of skill."""

import numpy as np

SEX = np.repeat(["F", "M"], 3)
MALENESS = np.where(SEX == "M", 0.5, -0.5)
"""Times a gap between the sexes, this puts half of it on each side of the mean."""
SKILL = np.tile([-1, 0, 1], 2) * np.sqrt(1.5)
"""Mean 0 and variance 1."""
N_TYPES = len(SEX)
