"""Results and prompts as the terminal shows them. Each module loads when a command first uses it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
