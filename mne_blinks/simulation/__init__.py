"""Simulated EEG with known blinks."""

from .recording import simulate_raw

__all__ = ["simulate_raw"]
