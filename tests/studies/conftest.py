"""What the tests of studies share."""

from concurrent.futures import ThreadPoolExecutor

import pytest


@pytest.fixture(scope="module")
def executor():
    """Its helper process serves all the tests of one file."""
    with ThreadPoolExecutor(1) as threads:
        yield threads
