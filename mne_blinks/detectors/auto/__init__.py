"""The default method: a learned judge, on the signal that shows the eyes best."""

from .detector import Auto

__all__ = ["Auto"]
