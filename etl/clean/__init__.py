"""Cleans the logbooks to vessel-days. This folder has no public API.

The rules themselves are in the `sql` folder. `cleaner` is the entry point: it gives `runner` the
settings (`parameters`) and the input tables (`batches`), checks the ledger (`audit`), and splits
the hake between the two species (`split`). `catch` adds up each species' catch for the assessment.
"""
