"""Drafts the mapping from an unknown source to the package's tables, for `init --from`.

`draft.py` has the steps in order. `opening`, `catalogue` and `database` sample the source. `names`,
`codes`, `quantities` and `keys` each give one kind of evidence, which `columns` and `tables` weigh.
`wide` and `queries` deal with the tables that need a query, and `config_text` writes the result.
What is known of other people's names is data, in `schemas/data/synonyms.toml`.

No public API.
"""
