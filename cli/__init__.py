"""The `hakeomp` command: arguments in, printing out. Public API: the commands, and `main`."""

from .main import main

__all__ = ["main"]
