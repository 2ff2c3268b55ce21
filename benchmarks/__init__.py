"""Benchmarks, and the independent solvers that they and the tests compare with."""
