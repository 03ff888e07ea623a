"""The report's tables, a file for each subject.

A subject whose views each show one table maps those tables' names to functions, in `VIEWS`. Any
other has a function `views`, which reads all the tables and yields each view with its name. The
templates find both kinds by name in `v`.

No public API.
"""
