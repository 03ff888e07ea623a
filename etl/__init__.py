"""Reads a source, checks and corrects it, runs the SQL, and splits the species. No public API.

`loading.load` gives a dataset, and `cleaning.clean_logbooks` its vessel-days and audit.
"""
