"""Example 1's experiment: many seeded reconstructions over a grid of (s, M)."""

import functools
import hashlib
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .inputs import check_integer
from .measures import RECOVERED_DB, srr
from .nonuniform import reconstruct_nonuniform
from .recovery import reconstruct
from .result import Array
from .signals import trial

SRR_CEILING_DB = 150.0
"""`summarize` averages no SRR above this, as an exact result would make the mean infinite."""

_BACKENDS = {"threads": "threading", "processes": "loky", "dask": "dask"}
_RECORD = np.dtype([("srr_db", "f8"), ("iterations", "i8"), ("converged", "?"), ("seconds", "f8")])
_ALGORITHM = "gradient inputs kernel measures nonuniform recovery signals sweeps transforms"
_thread_pools = functools.cache(ThreadpoolController)  # finding them takes milliseconds


class _Experiment(NamedTuple):
    """Everything, apart from s and M, that a point's result depends on."""

    n: int
    realizations: int
    seed: int
    snr_db: float | None
    jitter: float
    distinct: bool
    rule: str


def sweep(
    n: int,
    sparsities: Iterable[int],
    available: Iterable[int],
    *,
    realizations: int = 100,
    seed: int = 0,
    snr_db: float | None = None,
    n_jobs: int = -1,
    jitter: float = 0.0,
    distinct: bool = True,
    rule: str = "robust",
    backend: str | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Reconstruct random signals of equation (9), to 120 dB, at every pair of s and M.

    Realisation r of a point is ``trial(n, s, m, [seed, n, s, m, r])``, so no result depends on the
    workers or on the rest of the grid.

    Parameters
    ----------
    n : int
        The signal length N.
    sparsities, available : iterable of int
        The values of s and of M.
    realizations : int
        How many signals to draw at each point.
    seed : int
        The source of all randomness.
    snr_db, jitter, distinct
        As in `trial`. With jitter the nonuniform method is used.
    n_jobs : int
        How many workers; -1 is one for each core.
    rule : str
        As in `reconstruct`.
    backend : {"threads", "processes", "dask"}, optional
        Where to run. By default threads, unless `joblib.parallel_config` says otherwise.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, "dask" uses the current client, or starts a
        cluster on this machine.
    cache : str or Path, optional
        A folder that keeps each finished point, so that an interrupted sweep resumes. Points made
        with other parameters or another version of the algorithm are not reused.
    progress : bool
        Show a progress bar.

    Returns
    -------
    DataFrame
        One row for each reconstruction, with the columns s, M, realization, srr_db (against the
        noise-free signal), iterations, converged, seconds (of processor time) and recovered.
    """
    experiment = _Experiment(
        check_integer(n, "n", 3),
        check_integer(realizations, "realizations", 1),
        check_integer(seed, "seed", 0),
        *(None if snr_db is None else float(snr_db), float(jitter), bool(distinct), rule),
    )
    rows = dict.fromkeys(check_integer(s, "each sparsity", 2) for s in sparsities)
    columns = dict.fromkeys(check_integer(m, "each number available", 1, n) for m in available)
    if not rows or not columns:
        raise ValueError("sparsities and available must each hold at least one value")
    for s in rows:  # bad arguments fail here, not in a worker an hour from now
        trial(n, s, n, snr_db=snr_db, jitter=jitter)
    reconstruct(np.zeros(n), np.arange(n - min(columns)), rule=rule)

    points = [(s, m) for s in rows for m in columns]
    folder = None if cache is None else Path(cache) / _fingerprint(experiment)
    done = {point: _load(folder, point, experiment) for point in points}
    todo = [point for point in points if done[point] is None]
    bar = tqdm(
        desc=f"N = {n}",
        total=len(points),
        initial=len(points) - len(todo),
        unit="point",
        file=sys.stderr,
        disable=not progress,
        leave=False,
    )
    with bar, _workers(backend, scheduler, n_jobs) as parallel:
        for point, records in parallel(joblib.delayed(_run)(p, experiment) for p in todo):
            done[point] = records
            _save(folder, point, records)
            bar.update()

    labels = [(*point, r) for point in points for r in range(realizations)]
    table = pd.DataFrame(labels, columns=["s", "M", "realization"])
    table = table.join(pd.DataFrame(np.concatenate([done[point] for point in points])))
    return table.assign(recovered=table["srr_db"] >= RECOVERED_DB)


def summarize(table: pd.DataFrame) -> pd.DataFrame:
    """Average a `sweep` at each point, as Figures 1 and 2 do.

    Parameters
    ----------
    table : DataFrame
        What `sweep` returned.

    Returns
    -------
    DataFrame
        One row for each s and M, with the mean srr_db of equation (10), the share recovered (0 to
        1), and the mean iterations and seconds.
    """
    bounded = table.assign(srr_db=table["srr_db"].clip(upper=SRR_CEILING_DB))
    means = bounded.groupby(["s", "M"])[["srr_db", "recovered", "iterations", "seconds"]].mean()
    return means.reset_index()


def transition(summary: pd.DataFrame) -> pd.Series:
    """Find where each row of Figure 2 (a) first reaches one half.

    Parameters
    ----------
    summary : DataFrame
        What `summarize` returned.

    Returns
    -------
    Series
        For each s, that M, interpolated between the grid's columns; NaN if there is none.
    """
    crossings = {}
    for s, row in summary.sort_values("M").groupby("s"):
        m, share = np.append(0, row["M"]), np.append(0, row["recovered"])
        above = np.argmax(share >= 0.5)
        pair = [above - 1, above]
        crossings[s] = np.interp(0.5, share[pair], m[pair]) if above else np.nan
    return pd.Series(crossings, name="M").rename_axis("s")


def _run(point: tuple[int, int], experiment: _Experiment) -> tuple[tuple[int, int], Array]:
    n, realizations, seed, snr_db, jitter, distinct, rule = experiment
    reconstruct([1.0, 0.0, np.nan])  # load the kernel outside the timing
    records = np.empty(realizations, _RECORD)
    with _thread_pools().limit(limits=1):  # an SVD's last bits depend on the threads that share it
        for r in range(realizations):
            drawn = trial(
                n, *point, [seed, n, *point, r], snr_db=snr_db, jitter=jitter, distinct=distinct
            )
            began = time.thread_time()
            found = (
                reconstruct_nonuniform(drawn.times, drawn.samples, n, rule=rule)
                if jitter
                else reconstruct(drawn.samples, rule=rule)
            )
            seconds = time.thread_time() - began
            records[r] = srr(drawn.truth, found.signal), found.iterations, found.converged, seconds
    return point, records


@contextmanager
def _workers(backend: str | None, scheduler: str | None, n_jobs: int) -> Iterator[joblib.Parallel]:
    if backend is not None and backend not in _BACKENDS:
        raise ValueError(f"backend must be one of {', '.join(_BACKENDS)}, not {backend!r}")
    if scheduler and backend != "dask":
        raise ValueError("a scheduler needs backend='dask'")
    with ExitStack() as stack:
        if backend == "dask":
            _connect(stack, scheduler, n_jobs)
        if backend is not None:
            stack.enter_context(joblib.parallel_config(_BACKENDS[backend]))
        stack.enter_context(_thread_pools().limit(limits=1))
        yield joblib.Parallel(
            n_jobs, prefer="threads", batch_size=1, return_as="generator_unordered"
        )


def _connect(stack: ExitStack, scheduler: str | None, n_jobs: int) -> None:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("backend='dask' needs the extra: pip install '.[dask]'") from None
    if scheduler:
        stack.enter_context(Client(scheduler))
        return
    try:
        Client.current()
    except ValueError:
        size = {"n_workers": joblib.effective_n_jobs(n_jobs), "threads_per_worker": 1}
        stack.enter_context(Client(host="127.0.0.1", dashboard_address=None, **size))


def _fingerprint(experiment: _Experiment) -> str:
    digest = hashlib.sha256(repr((experiment, np.__version__)).encode())
    for module in _ALGORITHM.split():
        digest.update(Path(__file__).with_name(f"{module}.py").read_bytes())
    return digest.hexdigest()[:16]


def _load(folder: Path | None, point: tuple[int, int], experiment: _Experiment) -> Array | None:
    if folder is None:
        return None
    try:
        records = np.load(folder / "s{}-M{}.npy".format(*point))
    except (OSError, ValueError, EOFError):  # absent or damaged: compute it again
        return None
    return records if records.dtype == _RECORD and len(records) == experiment.realizations else None


def _save(folder: Path | None, point: tuple[int, int], records: Array) -> None:
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
        partial = folder / f"{uuid.uuid4().hex}.npy"
        np.save(partial, records)
        partial.replace(folder / "s{}-M{}.npy".format(*point))  # never half a file
