"""Gauge R&R: how much of the scatter among units is that of measuring them."""
