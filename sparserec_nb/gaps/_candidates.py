"""Fill the same samples by every method, in the real gaps or during a test."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..core._support.inputs import on_grid
from ..core._support.result import Array
from . import _autoregressive as autoregressive
from . import _band as band
from . import _frames as frames
from . import _holdout as holdout
from ._autoregressive import Model
from ._constraints import Constraints, Intervals
from ._declipping import Declipper, Peaks, share_nearby
from ._seasonal import Seasonal

Refiner = Model | Seasonal | Declipper  # each improves on a first fill, one window at a time
Candidate = str | Refiner


class Fills(NamedTuple):
    """Each candidate's estimates of some samples, and a number in proportion to their error."""

    estimates: dict[Candidate, Array]
    spread: Array


@dataclass(frozen=True)
class Recording:
    """Samples on a regular grid, with NaN at the gaps. Tests borrow `values` and put it back.

    `slots` are the grid points of the caller's rows, if some have none. `jitter` is each instant's
    distance from the grid. Only the samples in `view` count.
    """

    values: Array
    slots: Array | None
    jitter: Array | None
    constraints: Constraints
    view: slice

    @classmethod
    def from_rows(
        cls, values: Array, constraints: Constraints, slots: Array | None, jitter: Array | None
    ) -> "Recording":
        """Place the rows on their grid. The recording may keep `values` itself, not a copy."""
        if slots is None or slots[-1] < values.size:
            return cls(values, None, jitter, constraints, slice(0, values.size))
        if clipped := constraints.clipped:
            constraints = replace(constraints, clipped=clipped._replace(at=slots[clipped.at]))
        if jitter is not None:
            jitter = on_grid(jitter, slots, 0)
        values = on_grid(values, slots, np.nan)
        return cls(values, slots, jitter, constraints, slice(0, values.size))

    @property
    def rows(self) -> Array:
        """The values of the caller's rows."""
        return self.values if self.slots is None else self.values[self.slots]

    def place(self, rows: Array) -> Array:
        """Return the grid points of some rows."""
        return rows if self.slots is None else self.slots[rows]

    @contextmanager
    def holding(self, where: Array | slice, values: Array | float) -> Iterator[None]:
        """Put other values in for a while: a long recording has no room for a copy."""
        saved = self.values[where].copy()
        self.values[where] = values
        yield
        self.values[where] = saved

    @contextmanager
    def during(self, test: holdout.Round) -> Iterator["Recording"]:
        """Yield the recording as it is in one round of the hold-out."""
        hidden = self.place(test.hidden)
        first, last = self.place(np.array([test.view.start, test.view.stop - 1]))
        clipped = self.constraints.clipped
        if clipped and test.rails:
            clipped = clipped.tightened(self.values, hidden, test.rails)
        constraints = replace(self.constraints, clipped=clipped)
        with (
            self.holding(hidden, np.nan),
            self.holding(slice(first), np.nan),
            self.holding(slice(last + 1, None), np.nan),
        ):
            yield replace(self, constraints=constraints, view=slice(first, last + 1))

    def sparse(self, wanted: Array, frame: int, label: str | None = None) -> Array:
        """Return the sparse fill of the sorted grid points `wanted`."""
        intervals = self.constraints.intervals(self.values)
        fill = frames.fill(self.values, wanted, frame, self.jitter, label, intervals)
        return intervals.project(wanted, fill) if intervals else fill

    def fills(self, rows: Array, frame: int, models: Sequence[Refiner], label: str | None) -> Fills:
        """Fill the sorted `rows` by each method. With a `label`, long work shows its progress."""
        wanted = self.place(rows)
        intervals = self.constraints.intervals(self.values)
        estimates: dict[Candidate, Array] = {}
        estimates.update(holdout.interpolate(self._times(), self.values, wanted))

        # The models and the band start from a first fill of every gap within their reach.
        missing = np.isnan(self.values[self.view])
        starts, lengths = frames.runs(missing)
        inside = wanted - self.view.start
        own = np.unique(np.searchsorted(starts, inside, "right") - 1)
        declippers = [model for model in models if isinstance(model, Declipper)]
        others = [model for model in models if not isinstance(model, Declipper)]
        reach = max([int(band.context(lengths[own].max())), *(model.context for model in others)])
        close = gaps_within(starts, starts + lengths, own, reach)
        near = self.view.start + frames.indices(starts[close], lengths[close])
        first = self.sparse(near, frame, label)
        chosen = np.searchsorted(near, wanted)
        estimates["sparse"] = first[chosen]
        if declippers:  # the peaks are always filled with the whole recording in view
            with self.holding(np.flatnonzero(missing), 0):
                declipped = self._refine(missing, near, declippers, intervals, label)
            estimates.update({model: fill[chosen] for model, fill in declipped.items()})
            first = np.mean(list(declipped.values()), axis=0)

        with self.holding(near, first):
            estimates.update(self._refine(missing, inside, others, intervals, label))
            spread = band.spread(self.values[self.view], starts[own], lengths[own])
        spread = spread[np.searchsorted(frames.indices(starts[own], lengths[own]), inside)]
        if intervals:
            estimates = {name: intervals.project(wanted, fill) for name, fill in estimates.items()}
        return Fills(estimates, spread)

    def peaks(self, rows: Array) -> Peaks | None:
        """Return what is known about the sorted, clipped `rows`; None if nothing is clipped."""
        clipped = self.constraints.clipped
        intervals = self.constraints.intervals(self.values)
        if clipped is None or intervals is None:
            return None
        at = self.place(rows)
        low, high = intervals.of(at)
        above = clipped.above[np.searchsorted(clipped.at, at)]
        return Peaks(low, high, above, share_nearby(clipped.at, at, self.values.size))

    def _times(self) -> Array:
        if self.jitter is None:
            return pd.RangeIndex(self.values.size)  # takes no memory
        return np.arange(self.values.size) + self.jitter

    def _refine(
        self,
        missing: Array,
        wanted: Array,
        models: Sequence[Refiner],
        intervals: Intervals | None,
        label: str | None,
    ) -> dict[Candidate, Array]:
        """Return each model's estimates. The view holds a first fill, and indices count from it."""
        samples = self.values[self.view]
        estimates: dict[Candidate, Array] = {m: samples[wanted] for m in models}
        jobs = [
            (model, group, window)
            for model in models
            for group, window in autoregressive.windows(wanted, model.context, model.span)
        ]
        for model, group, window in tqdm(jobs, label, disable=not label or not jobs, delay=2):
            start = samples[window]
            limits = (
                intervals.over(self.view.start + window.start, start.size) if intervals else None
            )
            at = wanted[group] - window.start
            estimates[model][group] = model.refine(start, missing[window], at, limits)
        return estimates


def gaps_within(starts: Array, stops: Array, chosen: Array, reach: int) -> Array:
    """Return the mask of the gaps that lie within `reach` of a chosen one."""
    following = np.searchsorted(stops[chosen] + reach, starts, "right")
    return stops > np.append(starts[chosen] - reach, np.inf)[following]
