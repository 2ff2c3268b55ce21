"""What serves the paper's six files.

Algorithm 1, made quick and general
    gradient     every case as one problem: minimise Σ|Y₀ + Σ zᵢ Dᵢ| over real z
    kernel       the compiled descent that solves it
    any_measure  the caller's own measure, handed to the plain descent
    transforms   the DFT, the DCT, or a given matrix
    history      the record of a descent
Around the solvers
    problem      from the caller's samples to a result
    result       what a reconstruction returns
    inputs       checks of the samples
    placing      a Series on the grid of its index
    arguments    checks of the options
    slips        likely mistakes, which are refused
    times        dates as numbers, and the grid of some times
    progress     progress and interrupts
    bar          the progress bar
    compiling    numba's cache, and a notice while it compiles
"""
