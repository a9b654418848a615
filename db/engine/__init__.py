"""The database itself: its address, transactions, tables, stored arrays and migrations."""
