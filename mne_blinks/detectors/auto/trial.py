"""The place from which ``_components`` imports `try_signal`."""

from .attempt import try_signal

__all__ = ["try_signal"]
