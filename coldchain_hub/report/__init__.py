"""Figures, tables, the HTML page and workbooks."""
