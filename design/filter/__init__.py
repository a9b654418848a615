"""What a filter is: its guide, walls, spec and geometry, the shop that makes it, and its file."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
