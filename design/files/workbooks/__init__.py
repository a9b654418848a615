"""Excel workbooks. Only `reading` and `writing` load openpyxl, so import those where they are needed."""
