"""The working group's paper, as a Word document.

No public API.
"""
