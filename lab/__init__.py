"""The workflows: all that a command does, for scripts too. They take callbacks, and never print."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
