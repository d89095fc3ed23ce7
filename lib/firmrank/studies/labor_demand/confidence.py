"""The IV coefficients that the data do not reject, by a test that does not need strong instruments.

The city's employment rate adds up the outcome itself, so it is about as endogenous as a regressor can be. An estimate
plus or minus two errors then misses far too often, even at a first-stage F of 10. The criterion of Anderson and Rubin
(1949), in the GMM form of Stock and Wright (2000), is judged at each candidate's own residuals, and does not.

Its covariance is of what the instruments leave of those residuals. With the whole residuals the criterion could not
exceed the number of clusters, and a few dozen cities would often give no bounds, however strong the instruments.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmrank.arrays import Floats
from firmrank.studies.regression import Regression

# In standard errors. A region that reaches further counts as unbounded.
_NEAREST, _FURTHEST = 0.01, 100.0
_HALVINGS = 18


@dataclass(frozen=True)
class Region:
    """Where the criterion exceeds its value at the estimate by less than the 95% point for one restriction."""

    iv: Regression
    covariance: Floats
    """Of the coefficients. It only scales the search."""
    moments: Floats
    """The outcome and then each regressor, times each instrument."""
    moment_covariance: Floats
    """By variable and instrument, twice."""

    def criterion(self, coefficients: Floats) -> Floats:
        """For each row of coefficients."""
        weights = np.column_stack([np.ones(len(coefficients)), -coefficients])
        moments, (variables, instruments) = weights @ self.moments, self.moments.shape
        pairs = (weights[:, :, None] * weights[:, None, :]).reshape(len(weights), -1)
        blocks = self.moment_covariance.transpose(0, 2, 1, 3).reshape(variables**2, -1)
        covariances = (pairs @ blocks).reshape(-1, instruments, instruments)
        return (moments * np.linalg.solve(covariances, moments[..., None])[..., 0]).sum(1)

    @cached_property
    def edge(self) -> Floats | None:
        """Points all round its boundary. None if it has none in some direction."""
        if len(self.covariance) == 2:
            angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
            directions = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            directions = np.random.default_rng(0).normal(size=(8000, len(self.covariance)))
        steps, reach = self._reach(directions)
        return None if reach.max() > 0.99 * _FURTHEST else self.iv.coefficients + steps * reach[:, None]

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Normal draws about the estimate, stretched in each direction so that their 95% intervals fit the region."""
        normal = random.normal(size=(count, len(self.covariance)))
        steps, reach = self._reach(normal)
        lengths = np.linalg.norm(normal, axis=1) * reach / self.iv.critical_value
        return self.iv.coefficients + steps * lengths[:, None]

    def _reach(self, directions: Floats) -> tuple[Floats, Floats]:
        """A step of one standard error in each direction, and how many of them lead to the boundary."""
        steps = directions / np.linalg.norm(directions, axis=1, keepdims=True) @ np.linalg.cholesky(self.covariance).T
        level = self.criterion(self.iv.coefficients[None])[0] + self.iv.critical_value**2
        inside, outside = np.full(len(steps), _NEAREST), np.full(len(steps), _FURTHEST)
        endless = self.criterion(self.iv.coefficients + steps * _FURTHEST) <= level
        for _ in range(_HALVINGS):
            middle = np.sqrt(inside * outside)
            accepted = endless | (self.criterion(self.iv.coefficients + steps * middle[:, None]) <= level)
            inside, outside = np.where(accepted, middle, inside), np.where(accepted, outside, middle)
        return steps, outside
