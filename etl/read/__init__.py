"""Reads any file, database or frame into a typed table. It knows nothing of hake.

A table is read in three steps:

1. `sources.py` opens the source and finds the table. `files/` or `databases/` fetches it as a *raw
   frame*, which still has the user's column names, types and units.
2. `parsing.parse_table` converts each column with `values/`. A value that cannot be read does not
   stop this, because a correction may still replace it.
3. `validation.finish_table` sorts the table and lists everything that is wrong within it.

`single_table.read_table` does all three. `etl/check` does them for a whole source, and applies the
corrections between steps 2 and 3.

No public API.
"""
