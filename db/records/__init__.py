"""The records: a section of the store for each kind, and which measurements make a unit's verdict."""
