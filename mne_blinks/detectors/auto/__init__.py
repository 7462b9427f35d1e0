"""The default method: a network that follows the lids in the signal that shows them best."""

from .detector import Auto

__all__ = ["Auto"]
