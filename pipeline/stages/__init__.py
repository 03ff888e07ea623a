"""The steps from which the commands are built. Those that make tables return a `StageResult`.

No public API.
"""
