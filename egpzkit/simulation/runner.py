"""Run a study in chunks, on as many workers as joblib gives."""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from tqdm import tqdm

from egpzkit.errors import DataError
from egpzkit.estimators.outcome import STATUS_NAMES
from egpzkit.families.distribution import Distribution
from egpzkit.families.family import Family
from egpzkit.observation.design import Design
from egpzkit.simulation.replication import Target, chunks_of, replicate
from egpzkit.simulation.setup import Setup
from egpzkit.simulation.study import Study

_CHUNKS_A_WORKER = 8  # in each wave, for a backend that returns nothing until all is done


def simulate(
    dist: Distribution,
    sizes: Iterable[int] | int,
    methods: Iterable[str] | Mapping[str, Any] = ("ml",),
    reps: int = 1000,
    seed: int = 1,
    targets: Mapping[str, Target] | None = None,
    n_jobs: int | None = None,
    *,
    family: str | Family | None = None,
    progress: bool | None = None,
    censoring: Design | None = None,
) -> Study:
    """Draw many samples from a known law, and fit each by every method.

    Each fit is the one that ``fit(study.sample(n, rep), ...)`` gives; the solver is never told the
    true parameters. A sample depends on the seed, its size and its number alone, so adding a size,
    a method, replications or workers changes no result that was already there.

    Parameters
    ----------
    dist
        The true law.
    sizes, reps
        The sample sizes, and the number of replications of each. At most 20 million fits in all.
    methods
        Names, or a mapping from a label to options of :func:`fit`, ``family`` among them.
    targets
        Further quantities to estimate: each a function of a distribution that gives one number.
        A fit on the boundary passes its limit law, whose parameters have other names.
    n_jobs
        Workers, as in joblib; -1 uses every core. By default there is one, or as many as an
        enclosing ``joblib.parallel_config`` provides, which is how a study runs on Dask.
    family
        The family to fit, if it is not the true law's.
    progress
        Whether to show a bar. By default one appears after two seconds, unless the environment
        variable ``EGPZKIT_PROGRESS`` is 0.
    censoring
        A design from :mod:`egpzkit.censoring`, for the method ``ml``. With one seed, every design
        starts from the same random numbers, so two can be compared replication by replication.

    Examples
    --------
    The exponential's estimate of the rate is too large by the factor n / (n - 1):

    >>> from egpzkit import distribution
    >>> study = simulate(distribution("exponential", rate=1), sizes=[5], reps=20_000)
    >>> row = study.summary().iloc[0]
    >>> bool(abs(row["mean"] - 5 / 4) < 3 * row["mean_se"])
    True
    """
    setup = Setup.of(dist, sizes, methods, reps, seed, targets, family, censoring)
    if n_jobs is not None and not (isinstance(n_jobs, int | np.integer) and n_jobs):
        raise DataError(f"n_jobs is a number of workers, or -1 for every core, not {n_jobs!r}.")
    plans, columns = list(setup.plans.values()), ["objective", *setup.parameters, *setup.targets]
    cells = len(setup.sizes), len(plans), setup.reps
    status = np.empty(cells, dtype=np.int8)
    values = np.full((len(columns), *cells), np.nan)
    stderr = np.full((len(setup.parameters), *cells), np.nan)

    chunks = [(i, n, reps) for i, n in enumerate(setup.sizes) for reps in chunks_of(n, setup.reps)]
    tasks = (
        delayed(replicate)(dist, setup.design, plans, setup.targets, setup.seed, n, r)
        for _, n, r in chunks
    )
    shown = os.environ.get("EGPZKIT_PROGRESS") != "0" if progress is None else progress
    with (
        tqdm(
            total=status.size,
            unit="fit",
            disable=not shown,
            delay=0 if progress else 2,
            leave=False,
        ) as bar,
        closing(_in_order(tasks, n_jobs)) as finished,
    ):
        for (i, _, chunk), everything in zip(chunks, finished, strict=True):
            for j, (plan, results) in enumerate(zip(plans, everything, strict=True)):
                where = i, j, slice(chunk.start, chunk.stop)
                status[where] = results.status
                for name, column in zip(
                    ["objective", *plan.family.names, *setup.targets],
                    results.values.T,
                    strict=True,
                ):
                    values[columns.index(name)][where] = column
                for name, column in zip(plan.family.names, results.stderr.T, strict=True):
                    stderr[setup.parameters.index(name)][where] = column
            bar.update(len(chunk) * len(plans))

    size, method, rep = np.indices(cells, dtype=np.int32).reshape(3, -1)
    keys = {
        "n": np.array(setup.sizes)[size],
        "method": pd.Index(list(setup.plans)).take(method),
        "rep": rep.astype(int),
        "status": pd.Index(STATUS_NAMES).take(status.ravel()),
    }
    estimates = keys | dict(zip(columns, values.reshape(len(columns), -1), strict=True))
    errors = dict(zip(setup.parameters, stderr.reshape(len(stderr), -1), strict=True))
    return Study(setup, pd.DataFrame(estimates, copy=False), pd.DataFrame(errors, copy=False))


def _in_order(tasks: Iterator[Any], n_jobs: int | None) -> Generator[Any, None, None]:
    """The tasks' results, a few at a time, so that the bar moves and little is held at once."""
    if get_active_backend()[0].supports_return_generator:
        with Parallel(n_jobs, return_as="generator", batch_size=1) as workers:
            yield from workers(tasks)
        return
    with Parallel(n_jobs, batch_size=1) as workers:
        while wave := list(islice(tasks, _CHUNKS_A_WORKER * effective_n_jobs(n_jobs))):
            yield from workers(wave)
