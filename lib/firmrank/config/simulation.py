"""Settings of the simulated economy."""

from pydantic import Field

from firmrank.config.section import Section


class SimulateSettings(Section):
    n_workers: int = Field(default=100_000, ge=1)
    """Workers in the economy."""
    n_firms: int = Field(default=2_000, ge=2)
    """Firms in the economy."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same economy."""
