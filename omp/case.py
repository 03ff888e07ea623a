"""The earlier name of `Calculation`."""

from .calculation import Calculation as Case

__all__ = ["Case"]
