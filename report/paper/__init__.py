"""Writes the working group's paper as a Word document. `omp/paper` words it.

No public API.
"""
