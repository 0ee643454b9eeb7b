"""Simulations and sweeps: many small jobs, with one row each."""
