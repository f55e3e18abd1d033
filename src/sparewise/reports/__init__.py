"""The page, the workbook, the closing summary and `explain`."""
