"""From a source to vessel-days: `read`, `draft`, `check` and `clean`. No public API."""
