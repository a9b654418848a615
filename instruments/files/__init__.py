"""Network data in files: one reader for Touchstone, CITIfile, CSV and .xlsx, and a Touchstone writer.

Each format's parser gives `Column`s of numbers; `assembly` makes one network of them, and `checks` judges it.
"""

from design.common.marks import is_magnitude_only, is_simulated
from design.files.touchstone import touchstone_text, write_touchstone
from instruments.files.reader import parse_network, read_network
from instruments.files.reading import Reading

__all__ = [
    "Reading",
    "is_magnitude_only",
    "is_simulated",
    "parse_network",
    "read_network",
    "touchstone_text",
    "write_touchstone",
]
