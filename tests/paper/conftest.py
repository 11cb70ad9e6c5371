import pytest

import symbolic


@pytest.fixture(scope="session")
def report():
    return symbolic.check_paper()
