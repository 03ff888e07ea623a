"""The steps from which the commands are built. Each returns a `StageResult`.

No public API.
"""
