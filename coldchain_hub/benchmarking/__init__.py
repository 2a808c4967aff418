"""Solvers side by side on problems with known answers, on the machinery of sweeps."""
