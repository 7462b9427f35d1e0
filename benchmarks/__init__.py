"""Accuracy, speed and memory, measured on the real recordings."""
