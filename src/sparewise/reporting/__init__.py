"""The report and the workbook, written from a warehouse."""
