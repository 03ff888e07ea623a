"""The age-structured operating model. There is no public API.

`checks` and `assembly` turn the user's tables into an `OperatingModel`. `dynamics` advances it by
one year, and `history` through all the years of real catches. `fleets` shares out a future catch,
`reference_points` gives MSY and the replacement yield, and `summary` and `status` report them.
"""
