"""`python -m hakeomp.cli`, for a machine whose PATH lacks the scripts folder."""

from . import main

main()
