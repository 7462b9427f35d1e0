"""The causal wavelet method: samples, then strokes, then bumps, then blinks."""
