import pytest
from support import CURVES, EUR, FIVE, GBP, PAPER

import ctd_collateral as ctd


@pytest.fixture(scope="session")
def paper():
    return ctd.read_model(PAPER)


@pytest.fixture(scope="session")
def five():
    return ctd.read_model(FIVE)


@pytest.fixture(scope="session")
def dated():
    """A model with curves that is quick to price. Its valuation date is 2025-01-15."""
    return ctd.Model("USD", {"EUR": EUR, "GBP": GBP}, 0.3, curves=CURVES)


@pytest.fixture(scope="session")
def dated_file(dated, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "dated.toml"
    path.write_text(dated.to_toml())
    return path
