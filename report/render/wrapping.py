"""Breaks text into lines of a given width, so that nothing is lost and settings stay valid TOML."""

import re
import textwrap

# An inline table of TOML within a message, with any key to which it is assigned.
_INLINE_TABLE = re.compile(r'((?:[\w.]+ = )?\{ [\w"][^{}]* = .* \})')
_STRING = r'"(?:[^"\\]|\\.)*"'
# A line does not end between a mass and its unit, or within a species' name.
_BOUND_SPACE = re.compile(r"(?<=\d) (?=k?t\b)|(?<=\bM\.) ")
_NO_BREAK = "\ue000"


def _prose(text: str, width: int, first_indent: str, indent: str) -> list[str]:
    lines = textwrap.wrap(
        _BOUND_SPACE.sub(_NO_BREAK, text),
        max(width, len(indent) + 1),
        initial_indent=first_indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )
    return [line.replace(_NO_BREAK, " ") for line in lines]


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Wrap each line of the text, with `indent` before the lines that continue it.

    A word is broken only if it is longer than a whole line. A setting to paste gets its own lines.
    """
    lines: list[str] = []
    for line in text.expandtabs().splitlines():
        if len(line) <= width:
            lines.append(line)
            continue
        for place, part in enumerate(_INLINE_TABLE.split(line)):
            if place % 2:
                lines += pasteable(indent + part, width)
            elif place:
                lines += _prose(part.lstrip(" .,;"), width, indent, indent)
            else:
                lines += _prose(part, width, "", indent)
    return lines


def _continued(line: str, width: int) -> list[str]:
    """Continue a line of TOML within its strings, which is the only place where TOML allows it."""
    first, *rest = re.split(f"(?<==)({_STRING})", line)
    lines = [first]
    for string, after in zip(rest[::2], rest[1::2], strict=True):
        # Room is left to open the next string, should that have to be continued.
        if len(lines[-1] + string + after) + 5 <= width or string == '""':
            lines[-1] += string + after
            continue
        lines[-1] += '"""\\'
        lines.append("  ")
        for character in re.findall(r"\\u\w{4}|\\.|.", string[1:-1]):
            if lines[-1].strip() and len(lines[-1] + character + after) + 8 > width:
                lines[-1] += "\\"
                lines.append("  ")
            # TOML drops the spaces that begin a continued line.
            lines[-1] += "\\u0020" if (lines[-1] + character).isspace() else character
        lines[-1] += '"""' + after
    return lines


def pasteable(line: str, width: int) -> list[str]:
    """Fit a line of TOML to the width, in lines that mean the same when they are pasted."""
    if len(line) <= width:
        return [line]
    code, comment = re.findall(f"((?:{_STRING}|[^#])*)#?(.*)", line)[0]
    lines = _prose(comment.strip(), width, "# ", "# ")
    if len(code := code.rstrip()) > width:
        needless_spaces = rf"({_STRING})| (=) |(\{{) | (\}})"
        code = re.sub(needless_spaces, lambda found: "".join(found.groups("")), code)
    if len(code) > width:
        # A string that is continued is hard to read, so every other space goes first.
        tight = re.sub(rf"({_STRING})|\s", lambda found: found[1] or "", code)
        code = tight if len(tight) <= width else code
    if len(code) > width:
        return [*lines, *_continued(code, width)]
    return [*lines, code] if code else lines
