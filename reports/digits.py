"""Numbers for pages."""

from design.common.digits import (
    MISSING,
    Unit,
    decimals_for,
    margin,
    number,
    spread,
    unit_of,
    with_uncertainty,
)

__all__ = ["MISSING", "Unit", "decimals_for", "margin", "number", "spread", "unit_of", "with_uncertainty"]
