"""The stock assessment, which conditions the operating model on the indices. No public API.

`assessment` is the entry point. It calls `estimation`, which minimises the objective of
`likelihood`, and `retrospective`, which repeats the fit on shortened data.
`update` brings a new year's series and catches into the tables beforehand.
"""
