from .checks.records import OTHER_COLUMNS as OTHER_COLUMNS
