"""Reads tables from text files, workbooks, archives and other file formats.

No public API.
"""
