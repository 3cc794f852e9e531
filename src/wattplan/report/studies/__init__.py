"""Backtests, batches, trade-offs and the paper's experiment, in each format."""
