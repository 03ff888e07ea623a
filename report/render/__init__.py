"""Writes a document's blocks as text, HTML or Word. No public API.

A renderer knows nothing of the fishery but how to set its names in type.
"""
