"""Diagnosis: the dimensions, the loss and the feeds that a measurement shows."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
