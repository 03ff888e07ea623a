"""Reads tables and queries from databases, through SQLAlchemy.

No public API.
"""
