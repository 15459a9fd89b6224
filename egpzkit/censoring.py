"""Censoring designs: how the units of a life test are watched.

Pass one as ``censoring=`` to :func:`~egpzkit.simulate`, or to the bootstraps of
:func:`~egpzkit.confint`, :func:`~egpzkit.predict`, :func:`~egpzkit.gof` and :func:`~egpzkit.lrt`.
Every design starts all its units together at age 0. Ages are plain numbers in the data's unit.
"""

from egpzkit.observation.schemes import inspections, progressive, random, type1, type2

__all__ = ["type1", "type2", "progressive", "random", "inspections"]
