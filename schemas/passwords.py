"""Recognises a database password in any text, so that it is refused or hidden and never shown."""

import re

HIDDEN = "***"

# Each form captures a password. Repeats are bounded, so that long text is searched quickly.
_FORMS = [
    re.compile(form, re.IGNORECASE | re.VERBOSE)
    for form in (
        # An option such as PWD=password, which may be percent-encoded, in braces or in quotes.
        # Words such as `pass` count only after a separator, as a query may have such a column.
        r"""(?: pwd | passw(?:or)?d | passphrase
              | (?: [;&?] | %3B | %26 ) \w{0,20}? (?: pass | pw | secret | token ) )
            \s{0,9} (?: = | %3D ) \s{0,9}
            ( \{ (?: [^}] | \}\} )* \} | '[^']*' | "[^"]*" | [^;\r\n]+ )""",
        # scheme://user:password@host. The password may hold any character, so it runs to the
        # last @. A `Path` reduces the two slashes to one, or to a backslash on Windows.
        r"""[a-z0-9]{2} : [/\\]{1,2} [^:/\\\s]{0,200}? (?: : | %3A ) (?! \d{1,5} [/?] )
            ( .{1,500} ) (?=@)""",
        # The same without its scheme.
        r"""(?: ^ | [/\\] ) [\w.$-]{2,200} : ( [^/\\\s]{1,200} ) (?=@)""",
        # Oracle's user/password@host, after a scheme.
        r"""(?: [a-z0-9]{2} :[/\\]{1,2} | :thin: ) [^:/\\@\s]{1,200} [/\\]
            ( [^?\s]{1,200} ) (?=@)""",
    )
]


def passwords_in(text: str) -> list[str]:
    """Return each password that a URL or a connection string in the text holds."""
    return [password for form in _FORMS for password in form.findall(text) if password != HIDDEN]


def holds_password(text: str) -> bool:
    return bool(passwords_in(text))


def without_passwords(text: str) -> str:
    """Replace each password in the text by asterisks. Where its end is unclear, more is hidden."""
    for form in _FORMS:
        text = form.sub(lambda match: match[0].removesuffix(match[1]) + HIDDEN, text)
    return text
