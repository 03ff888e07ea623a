"""The stock assessment: the likelihood, its optimiser and retrospective analysis.

No public API.
"""
