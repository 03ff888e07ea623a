"""Questions about the data and about runs: `screen`, `explain` and `compare`. No public API."""
