"""Analysers, extenders, calibration, data files and the simulated analyser."""

import pkgutil

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# The subpackages load on first use too, but a star import leaves them out.
__all__ = sorted(set(_names) - {found.name for found in pkgutil.iter_modules(__path__)})
