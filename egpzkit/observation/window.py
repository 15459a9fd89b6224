"""A law as it looks through a window of ages."""

from typing import Any, NamedTuple

import numpy as np

from egpzkit.families.distribution import Distribution
from egpzkit.families.quantiles import time_at
from egpzkit.numerics import Array
from egpzkit.numerics.primitives import log1mexp


class Conditional(NamedTuple):
    """The law of a unit that is alive at ``start``, and fails by ``stop`` if that is finite.

    Ages stay on the law's own clock. Callers silence floating-point warnings.
    """

    law: Distribution
    start: float = 0.0
    stop: float = np.inf

    def _log_failing_after(self, t: Any) -> Array:
        """The log probability of failing after t, but within the window."""
        logsf = self.law.logsf(t)
        if self.stop == np.inf:
            return logsf
        return logsf + log1mexp(np.fmin(self.law.logsf(self.stop) - logsf, 0))

    def logsf(self, t: Array) -> Array:
        return self._log_failing_after(t) - self._log_failing_after(self.start)

    def logpdf(self, t: Array) -> Array:
        return self.law.logpdf(t) - self._log_failing_after(self.start)

    def log_cumulative_hazard(self, t: Array) -> Array:
        plain = np.log(np.abs(self.logsf(t)))
        if self.start or self.stop < np.inf:
            return plain
        direct = self.law.family.kernel.value("logcumhaz", t, *self.law.coordinates)
        return np.where(np.isfinite(direct), direct, plain)

    def log_hazard(self, t: Array) -> Array:
        ratio = self.law.logpdf(t) - self._log_failing_after(t)
        if self.stop < np.inf:
            return ratio
        hazard = self.law.hazard(t)
        return np.where(hazard > 1e-300, np.log(hazard), ratio)

    def ppf(self, shares: Array) -> Array:
        at_start = self.law.cumulative_hazard(self.start)
        if self.stop < np.inf:
            shares = shares * -np.expm1(at_start - self.law.cumulative_hazard(self.stop))
        hazard = at_start - np.log1p(-shares)
        return time_at(self.law.family, np.log(hazard), *self.law.coordinates)
