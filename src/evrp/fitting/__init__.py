"""Uncertainty learned from a fleet's own log, and its backtest."""
