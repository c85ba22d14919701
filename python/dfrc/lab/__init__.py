"""The Monte Carlo lab: sweeps, checkpoints, tables and plots around the C runner."""
