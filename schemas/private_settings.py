"""The settings whose values must not appear in anything that is shared."""

# A regular expression for the dotted names of settings that can hold a vessel's or a company's
# code, or the user's own words.
PRIVATE_SETTINGS = (
    r"^(tables|screening\.accept|standardise\.hold"
    r"|cleaning\.(offshore_companies|first_foreign_vessel))"
)
