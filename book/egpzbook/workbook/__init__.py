"""The workbook: plain Jupyter notebooks for readers, generated from the book's sources."""
