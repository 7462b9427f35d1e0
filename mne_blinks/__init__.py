"""Find, measure and annotate eye blinks in EEG, for MNE-Python."""

from importlib.util import find_spec

import lazy_loader

# The names stand in __init__.pyi, where editors see them too, and load on first use.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not find_spec(f"{__name__}.{name}")]
