"""The report's sections, in a file for each subject. No public API.

A subject's `sections` takes the `Content` of any command, and yields a `Section` of blocks for
each thing that it finds there. `report/page.py` lists the subjects in order. The tables that a
command also prints have functions of their own, which `report/printed.py` calls.
"""
