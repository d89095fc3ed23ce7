"""The settings of the rent-sharing study and of its simulator."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from firmrank.config.section import Section
from firmrank.config.settings import SampleSettings, Settings

PAPER_MINIMUM = 10
"""Stayers in a firm, and such firms in a market."""
US_PROGRESSIVITY = 0.08
WEAK_FIRST_STAGE = 10


class PrimeAgeSample(SampleSettings):
    min_age: int = 25
    """Youngest age kept, as year minus birth year."""
    max_age: int = 60
    """Oldest age kept."""


class RentSharing(Section):
    noise_lags: int = Field(default=1, ge=0, le=3)
    """Order of the moving average in value added's noise. A stayer's spell takes 6 years and 2 for each lag."""
    min_stayers: int | None = Field(default=None, ge=1)
    """Fewest stayers in a firm. Unset: 10, or 1 where the paper's rules would keep under a third of the spells."""
    min_firms: int | None = Field(default=None, ge=2)
    """Fewest such firms in a market. Unset: 10, or 2 in that same case."""
    instruments: Literal["all_years", "paper"] = "all_years"
    """`all_years` uses all of a spell's years, and for a market its other firms. `paper` is equations 12 and 13."""
    min_first_stage: float = Field(default=WEAK_FIRST_STAGE, ge=0)
    """A first stage with a smaller F statistic is weak."""
    tax_progressivity: float | None = Field(default=None, gt=-1, lt=1)
    """1 - λ, where net income is τ times earnings to the power λ. Unset: from `net_income`, or else 0.08."""
    classes: int = Field(default=10, ge=2, le=50)
    """Classes of firms."""
    bootstrap: int = Field(default=200, ge=20, le=10_000)
    """Draws of the bootstrap over markets."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seed of the bootstrap and of the starts of k-means."""
    max_iterations: int = Field(default=10_000, ge=1)
    """Iterations allowed before k-means or the equilibrium solver gives up."""

    @property
    def years_before(self) -> int:
        """e′: a long difference starts this many years before the shock."""
        return self.noise_lags + 2

    @property
    def years_after(self) -> int:
        """e: and ends this many after it."""
        return self.noise_lags + 1

    @property
    def spell_years(self) -> int:
        """With a first and a last year, whose earnings may be for part of the year."""
        return self.years_before + self.years_after + 3


class Simulation(Section):
    n_workers: int = Field(default=150_000, ge=100)
    """Workers."""
    n_firms: int = Field(default=3000, ge=10)
    """Firms."""
    n_regions: int = Field(default=40, ge=1)
    """Regions. Each has two markets in each broad market."""
    years: int = Field(default=10, ge=2, le=50)
    """Years."""
    beta: float = Field(default=5.0, ge=1, le=50)
    """β: the elasticity of a market's labor supply to net income."""
    rho: tuple[Annotated[float, Field(ge=0.1, le=1)], ...] = Field(default=(0.8, 0.6), min_length=1)
    """ρ of each broad market: how independent a worker's tastes for the firms of one market are."""
    returns_to_scale: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (0.8, 0.75)
    """1 - α of each broad market."""
    tax_progressivity: float = Field(default=0.08, ge=0, le=0.5)
    """1 - λ."""
    move_rate: float = Field(default=0.06, ge=0, le=1)
    """Share of workers who move in a year, besides those who follow firms' growth."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seed of the draws."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if len(self.rho) != len(self.returns_to_scale):
            raise ValueError("rho and returns_to_scale each need one number for each broad market")
        return self


class RentSharingSettings(Settings):
    study_inputs: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "panel": ("age", "net_income"),
        "firm_years": ("value_added", "market", "broad_market", "wage_bill", "instrument", "region"),
        "workers": (),
    }

    sample: PrimeAgeSample = PrimeAgeSample()
    rent_sharing: RentSharing = RentSharing()
    rent_sharing_simulation: Simulation = Simulation()
