"""What the stages agree on: the column dictionary, table models, settings and published data.

Public API: `Config`, `InputError` and `Problem`. `hakeomp.pipeline` offers them too.
"""

from .config import Config
from .errors import InputError, Problem

__all__ = ["Config", "InputError", "Problem"]
