"""The settings whose names or values must not appear in anything that is shared."""

import re

from .setting_traits import traits

HIDDEN = "(hidden)"


def is_private(name: str, value: object) -> bool:
    """Say whether the value of the setting with this dotted name could identify someone."""
    setting = traits(name)
    # The name of a built-in rule is public, but the path of a rule's file is not.
    is_file = setting.may_be_file and re.search(r"(?i)[/\\]|\.toml", str(value))
    return setting.private or bool(is_file)


def shared_name(name: str) -> str:
    """Return a setting's dotted name without the user's code, in which a mapping's name ends."""
    return re.sub(r"(?s)^(tables\.[^.]+\.values\.[^.]*)\..*", r"\1", name)
