"""The wording of the working group's paper. `sections.paper_blocks` gives the whole of it.

The paper covers what Ross-Gillespie and Butterworth cover in Output from the South African Hake
OMP-2018 for the 2021 TAC recommendation. It states facts, and leaves judgement to its author.

No public API.
"""
