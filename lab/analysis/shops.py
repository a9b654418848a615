"""A design as a shop on record would cut it."""

from dataclasses import replace

from db import Store
from design.common.marks import FROM_SIMULATED_DATA
from design.errors import warn
from design.filter import Filter
from reports import learn_shop


def in_shop(filter: Filter, store: Store, shop: str) -> Filter:
    """With what that shop's history shows in place of the errors under its [shop]."""
    habits = learn_shop(store, shop, filter)
    if habits.simulated:
        warn(f"What is known of {shop!r}: {FROM_SIMULATED_DATA}")
    if habits.other_cutter or habits.builds < 3:
        warn(f"{shop} has an overcut of {1e6 * habits.overcut.value:+.1f} um. {habits.doubt}")
    return replace(filter, shop=habits.as_shop(filter.shop))
