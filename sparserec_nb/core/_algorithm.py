"""The paper's Algorithm 1 in plain NumPy, for reading.

The missing samples are the variables, and the aim is equation (3):

    minimise Σ|X(k)| over the missing samples, where X is the DFT of the whole signal.

1. Start with zeros in the gaps, and a step Δ as large as the largest sample.
2. Move each missing sample by +Δ and by −Δ. The difference of the two measures is its gradient.
3. Subtract the gradient from the missing samples, and repeat from 2.
4. Once the gradient reverses, the descent is jumping over the minimum. Divide Δ by √10.
5. Stop when a whole Δ has hardly changed the missing samples.

`reconstruct_gradient` with ``rule="paper"`` takes the same steps, in compiled code and with no FFT.
"""

import numpy as np

from ._support.result import Array


def measure(signal: Array) -> float:
    """Return the sparsity measure of equation (3): the ℓ1 norm of the DFT."""
    return float(np.abs(np.fft.fft(signal)).sum())


def gradient(signal: Array, missing: Array, delta: float) -> Array:
    """Return equation (7): how the measure changes when each missing sample moves by ±Δ."""
    differences = np.zeros(missing.size)
    for i, position in enumerate(missing):
        change = np.zeros(signal.size)
        change[position] = delta
        differences[i] = measure(signal + change) - measure(signal - change)
    return differences / signal.size


def has_reversed(previous: Array, current: Array) -> bool:
    """Tell whether the angle β between two gradients is 170° or more."""
    lengths = np.linalg.norm(previous) * np.linalg.norm(current)
    return bool(previous @ current <= lengths * np.cos(np.radians(170)))


def algorithm_1(samples: Array, precision_db: float = 120.0, max_iterations: int = 20_000) -> Array:
    """Return a real signal with its NaN samples filled in, as ``rule="paper"`` does."""
    missing = np.flatnonzero(np.isnan(samples))
    signal = np.nan_to_num(samples)  # equation (4)
    delta = np.abs(signal).max()  # equation (8)
    before = signal[missing]
    previous = None
    for _ in range(max_iterations):
        current = gradient(signal, missing, delta)
        signal[missing] -= current  # equation (5)
        if previous is None or not has_reversed(previous, current):
            previous = current
            continue
        # The descent jumps back and forth over the minimum, so this Δ can do no better.
        change = np.sum((signal[missing] - before) ** 2)
        if change <= 10 ** (-precision_db / 10) * np.sum(signal[missing] ** 2):  # T_r and T_max
            break
        delta /= np.sqrt(10)
        before = signal[missing]
        previous = None
    return signal
