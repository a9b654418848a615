"""Keeping the record: registering, importing, finding and voiding."""
