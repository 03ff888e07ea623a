"""Figures, the HTML report, the workbook, and exports for assessment models. No public API.

Everything here is drawn from a command's finished tables, and shows whichever of them exist.
"""
