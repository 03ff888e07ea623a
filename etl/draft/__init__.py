"""Drafts the mapping from an unknown source to the package's tables, for `init --from`.

`opening` and `database` list what the source holds, as a `catalogue`. `names` looks its names up in
`schemas/data/synonyms.toml`, `matching` decides which of them are unambiguous, and `config_text`
writes the result. Values are shown to the user, and never decide what a table, column or unit is.

No public API.
"""
