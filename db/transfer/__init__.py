"""Moving data in and out: backups, exports, spreadsheets, and the check that all is whole."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
