"""What people read: the advice in words, the report, the paper, the workbook and what is printed.

A document is a sequence of `blocks`, which `render` writes as text, HTML or Word. Everything here
is made from a command's finished tables, and shows whichever of them exist. No public API.
"""
