import logging

import pytest


@pytest.fixture
def while_cleaning(caplog):
    """A list of functions, each of which is called once when a command begins to clean."""
    actions = []

    def act(record):
        while actions and record.getMessage().startswith("Cleaning"):
            actions.pop()()
        return True

    log = logging.getLogger("hakeomp")
    caplog.set_level(logging.INFO, log.name)
    log.addFilter(act)
    yield actions
    log.removeFilter(act)
