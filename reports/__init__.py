"""Comparison, statistics across builds, figures and pages. It reads the store, and nothing else."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
