"""The causal wavelet method: samples, then strokes, then verdicts, then events."""
