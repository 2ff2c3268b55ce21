"""Example 1's experiment: many seeded reconstructions over a grid of (s, M)."""

import math
import pickle
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..core._measures import RECOVERED_DB
from ..core._signals import Trial, trial
from ..core._support.bar import Bar
from ..core._support.inputs import check_integer, check_number
from ..core._support.progress import silenced
from ..core._support.result import Array
from ..solvers._reconstruct import reconstruct
from ._checkpoints import Checkpoints
from ._solver import RECORD, Method, Solver, SolverError, name_of
from ._workers import one_thread, workers

SRR_CEILING_DB = 150.0
"""`summarize` averages no SRR above this, as an exact result would make the mean infinite."""

_AVERAGED = ["srr_db", "recovered", "iterations", "seconds"]

Point = tuple[int, int]  # s and M


class _Experiment(NamedTuple):
    """Everything, apart from s and M, that a point's signals depend on."""

    n: int
    realizations: int
    seed: int
    snr_db: float | None
    jitter: float
    distinct: bool

    def draw(self, s: int, m: int, realization: int) -> tuple[Trial, str]:
        """Return one realisation, and the call that draws it again."""
        arguments = self.n, s, m, [self.seed, self.n, s, m, realization]
        conditions = {name: getattr(self, name) for name in ("snr_db", "jitter", "distinct")}
        written = [*map(str, arguments), *(f"{k}={v}" for k, v in conditions.items())]
        return trial(*arguments, **conditions), f"sr.trial({', '.join(written)})"


def sweep(
    n: int,
    sparsities: int | Iterable[int],
    available: int | Iterable[int],
    *,
    method: Method = "gradient",
    options: Mapping[str, Any] | None = None,
    realizations: int = 100,
    seed: int = 0,
    snr_db: float | None = None,
    n_jobs: int = -1,
    jitter: float = 0.0,
    distinct: bool = True,
    rule: str = "robust",
    stabilise: bool = True,
    max_iterations: int | None = None,
    backend: Literal["auto", "threads", "processes", "dask"] = "auto",
    scheduler: str | None = None,
    cache: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Reconstruct random signals of equation (9), at every pair of s and M, with any solver.

    Realisation r of a point is ``trial(n, s, m, [seed, n, s, m, r])``, so no result depends on the
    workers or on the rest of the grid.

    Parameters
    ----------
    n : int
        The signal length N.
    sparsities, available : int or iterable of int
        The values of s and of M.
    method : str or function
        As in `reconstruct`, or with jitter as in `reconstruct_nonuniform`. Or your own solver:
        ``method(samples)`` gets N samples, with NaN where they are missing, and returns all N.
        With jitter the call is ``method(times, samples, n)``. To report more, return an object
        with the attributes `signal`, `iterations` and `converged`.
    options : dict, optional
        Further keyword arguments for the solver, such as ``{"measure": 0.25}``.
    realizations : int
        How many signals to draw at each point.
    seed : int
        The source of all randomness.
    snr_db, jitter, distinct
        As in `trial`. With jitter the nonuniform method is used.
    n_jobs : int
        How many workers; -1 is one for each core.
    rule, stabilise, max_iterations
        As in `reconstruct_nonuniform`. The paper's own experiment is ``rule="paper"``,
        ``stabilise=False`` and ``distinct=False``. A function takes `options` in their place.
    backend : {"auto", "threads", "processes", "dask"}
        Where to run. "auto" takes threads for a small sweep and processes for a large one, unless
        `joblib.parallel_config` says otherwise. It never runs a function of yours in two threads.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, "dask" uses the current client, or starts a
        cluster on this machine, which later sweeps use too.
    cache : str or Path, optional
        A folder that keeps each finished point, so that an interrupted sweep resumes. Points made
        with other parameters or other source are not reused. The first signal of each kept point
        is solved again, and if any result differs, all are discarded.
    progress : bool
        Show a progress bar.

    Returns
    -------
    DataFrame
        One row for each reconstruction, with the columns s, M, realization, srr_db (against the
        noise-free signal), iterations, converged, seconds (of processor time), recovered and mae
        (the error of Table 1). The iterations are NaN for a function that does not report them.

    Raises
    ------
    ValueError
        If a function raises, changes its input, or does not return N finite samples. The message
        has the code that repeats it, and the error's attribute `finished` has the finished points.

    See Also
    --------
    summarize : The mean at each point.

    Examples
    --------
    >>> table = sr.sweep(32, 4, [4, 24], realizations=5, progress=False)
    >>> table.groupby("M")["recovered"].sum().tolist()
    [0, 5]
    >>> table = sr.sweep(32, 4, 24, method=np.nan_to_num, realizations=5, progress=False)
    >>> bool(table["recovered"].any())
    False
    """
    experiment = _Experiment(
        n=check_integer(n, "n", 3),
        realizations=check_integer(realizations, "realizations", 1),
        seed=check_integer(seed, "seed", 0),
        snr_db=None if snr_db is None else float(snr_db),
        jitter=float(jitter),
        distinct=bool(distinct),
    )
    settings = {"rule": rule, "stabilise": bool(stabilise), "max_iterations": max_iterations}
    solver = _solver(method, options, settings, uneven=bool(jitter))
    rows = _distinct_integers(sparsities, "each sparsity", 2, math.inf)
    columns = _distinct_integers(available, "each number available", 1, n)
    if not rows or not columns:
        raise ValueError("sparsities and available must each hold at least one value")
    # Bad arguments fail here, not in a worker an hour from now.
    for s in rows:
        trial(n, s, n, snr_db=snr_db, jitter=jitter)
    if isinstance(method, str):
        for m in columns:
            reconstruct(np.zeros(n), np.arange(n) >= m, method=method)
    points = [(s, m) for s in rows for m in columns]
    # Workers then find the compiled code in its cache.
    solver.warm_up(*experiment.draw(*points[0], 0))

    checkpoints = Checkpoints(cache, (experiment, solver.method, solver.options))
    kept = {point: records for point in points if (records := checkpoints.load(point)) is not None}
    done: dict[Point, Array | None] = dict.fromkeys(points)

    @contextmanager
    def solving(chosen: list[Point], count: int, label: str) -> Iterator[Iterable]:
        """Yield the records of the first `count` signals at each chosen point, as they come."""
        work = partial(_run, experiment._replace(realizations=count), solver)
        with (
            workers(backend, scheduler, n_jobs, len(chosen) * count, not solver.is_users) as run,
            Bar(run(work, chosen), label, len(chosen), unit="point", disable=not progress) as bar,
        ):
            yield bar

    try:
        if kept:
            with solving(list(kept), 1, "Checking the cache") as results:
                unchanged = [_agree(first[0], kept[point][0]) for point, first in results]
            if all(unchanged):
                done |= kept
            else:
                checkpoints.discard()
        if todo := [point for point in points if done[point] is None]:
            with solving(todo, experiment.realizations, f"N = {n}") as results:
                for point, records in results:
                    done[point] = records
                    checkpoints.save(point, records)
    except SolverError as error:
        error.finished = _table(done)
        raise
    except pickle.PicklingError as error:
        raise TypeError(
            f"{name_of(method)} uses an object that cannot be sent to other processes; "
            "use backend='threads'"
        ) from error
    return _table(done)


def _solver(
    method: Method, options: Mapping[str, Any] | None, settings: dict[str, Any], uneven: bool
) -> Solver:
    """Return the solver. `settings` are the arguments of `sweep` that only our methods take."""
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, such as {{'angle': 150}}, not {options!r}")
    if isinstance(method, str):
        if not uneven:
            del settings["stabilise"]
        return Solver(method, {**settings, **options}, uneven)
    if not callable(method):
        raise TypeError(f"method must be a name such as 'lp', or a function, not {method!r}")
    if settings != {"rule": "robust", "stabilise": True, "max_iterations": None}:
        raise ValueError(
            f"rule, stabilise and max_iterations are not passed to {name_of(method)}; "
            "give its arguments as options={...}"
        )
    return Solver(method, options, uneven)


def _agree(first: Array, second: Array) -> bool:
    """Tell whether two records of one signal are the same in all but their time."""
    fields = "srr_db", "mae", "iterations", "converged"
    return all(np.array_equal(first[name], second[name], equal_nan=True) for name in fields)


def _table(done: dict[Point, Array | None]) -> pd.DataFrame:
    """Return a row for each realisation of the finished points."""
    finished = {point: records for point, records in done.items() if records is not None}
    labels = [(*point, r) for point, records in finished.items() for r in range(len(records))]
    table = pd.DataFrame(labels, columns=["s", "M", "realization"])
    table = table.join(pd.DataFrame(np.concatenate([np.empty(0, RECORD), *finished.values()])))
    if table["iterations"].notna().all():
        table = table.astype({"iterations": "int64"})
    table.insert(table.shape[1] - 1, "recovered", table["srr_db"] >= RECOVERED_DB)
    return table


def _distinct_integers(values: int | Iterable[int], name: str, low: int, high: float) -> list[int]:
    """Return one integer or several as a list, in their order and without repeats."""
    if not isinstance(values, Iterable) or isinstance(values, str):
        return [check_integer(values, name, low, high)]
    return list(dict.fromkeys(check_integer(value, name, low, high) for value in values))


def summarize(
    table: pd.DataFrame, by: str | Iterable[str] | None = None, *, recovered_db: float | None = None
) -> pd.DataFrame:
    """Average a `sweep` at each point, as Figures 1 and 2 do.

    Parameters
    ----------
    table : DataFrame
        What `sweep` returned, or several such tables joined.
    by : str or list of str, optional
        Further columns that keep the sweeps apart.
    recovered_db : float, optional
        The SRR from which a run counts as recovered. By default the table's column decides, which
        `sweep` sets at 100 dB. With noise, choose a value a little below the input SNR.

    Returns
    -------
    DataFrame
        One row for each value of `by`, s and M, with the mean srr_db of equation (10), the share
        recovered (0 to 1), and the mean iterations and seconds.

    Raises
    ------
    ValueError
        If a realisation repeats within one row, which would average different sweeps.

    Examples
    --------
    >>> import pandas as pd
    >>> tables = [
    ...     sr.sweep(32, 4, 24, snr_db=snr, realizations=5, progress=False).assign(snr=snr)
    ...     for snr in (20, 200)
    ... ]
    >>> sr.summarize(pd.concat(tables), by="snr")[["snr", "s", "M", "recovered"]]
       snr  s   M  recovered
    0   20  4  24        0.0
    1  200  4  24        1.0
    """
    if recovered_db is not None:
        threshold = check_number(recovered_db, "recovered_db", -100, 400)
        table = table.assign(recovered=table["srr_db"] >= threshold)
    if by is None:
        by = []
    further = [by] if isinstance(by, str) else list(by)
    for name in further:
        if name not in table.columns:
            raise ValueError(f"the table has no column {name!r}; add it with table.assign")
        if name in _AVERAGED:
            raise ValueError(f"by cannot be {name!r}, which is averaged; use another name")
    keys = list(dict.fromkeys([*further, "s", "M"]))
    if "realization" in table.columns and table.duplicated([*keys, "realization"]).any():
        raise ValueError(
            "realisations repeat, so this table joins different sweeps. To keep them apart, add a "
            "column with table.assign and name it in by=. To pool them, as for several seeds, pass "
            "table.drop(columns='realization')"
        )
    bounded = table.assign(srr_db=table["srr_db"].clip(upper=SRR_CEILING_DB))
    return bounded.groupby(keys, dropna=False, observed=True)[_AVERAGED].mean().reset_index()


def transition(summary: pd.DataFrame) -> pd.Series:
    """Find the phase transition: where each row of Figure 2 (a) first reaches one half.

    Parameters
    ----------
    summary : DataFrame
        What `summarize` returned, for one sweep.

    Returns
    -------
    Series
        For each s, that M, interpolated between the grid's columns; NaN if there is none.

    Examples
    --------
    >>> table = sr.sweep(32, 4, [4, 24], realizations=5, progress=False)
    >>> sr.transition(sr.summarize(table)).to_dict()
    {4: 14.0}
    """
    if summary.duplicated(["s", "M"]).any():
        raise ValueError("points repeat, so different sweeps are mixed; select the rows of one")
    crossings = {}
    for s, row in summary.sort_values("M").groupby("s"):
        m = np.append(0, row["M"])  # no samples recover nothing
        share = np.append(0, row["recovered"])
        above = np.argmax(share >= 0.5)
        pair = [above - 1, above]
        crossings[s] = np.interp(0.5, share[pair], m[pair]) if above else np.nan
    return pd.Series(crossings, name="M").rename_axis("s")


def _run(experiment: _Experiment, solver: Solver, point: Point) -> tuple[Point, Array]:
    """Return the point, and a record of each of its realisations."""
    records = np.empty(experiment.realizations, RECORD)
    with silenced():  # the sweep's bar shows the progress
        solver.warm_up(*experiment.draw(*point, 0))
        with one_thread():  # after the warm-up, which may load a library
            for r in range(experiment.realizations):
                records[r] = solver.solve(*experiment.draw(*point, r))
    return point, records
