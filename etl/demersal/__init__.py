"""Reads the department's demersal database, for `layout = "demersal"`. It has no public API.

`raw_tables` fetches the department's tables, `reader` turns them into the package's with the files
in `sql/demersal`, and `products` gives each product its category.
"""
