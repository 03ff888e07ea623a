"""The particular checks, with a file for each kind of input.

A check is a function that yields `finding(...)`. The last function of its file calls it.
"""
