"""What every package shares: units, array types, progress, and the marks on data."""
