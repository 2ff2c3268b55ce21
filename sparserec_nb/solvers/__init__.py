"""`reconstruct` and `reconstruct_nonuniform`, which choose a solver, and the fft method."""
