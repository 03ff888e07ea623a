"""Drafts the mapping from an unknown source to the package's tables, for `init --from`.

No public API.
"""
