"""A station in an empty folder, and one with a designed amplifier."""

import shutil
from pathlib import Path

import pytest

from labamp.dashboards.station import open_station
from labamp.workflow.design import design_amplifier
from tests.support import ROOT


@pytest.fixture(scope="session")
def example_design(tmp_path_factory):
    return design_amplifier(None, ROOT / "examples" / "lna.toml").save(
        tmp_path_factory.mktemp("example") / "lna"
    )


@pytest.fixture
def lna(example_design, tmp_path):
    return Path(shutil.copytree(example_design, tmp_path / "lna"))


@pytest.fixture
def empty(tmp_path):
    with open_station(tmp_path) as station:
        yield station


@pytest.fixture
def designed(lna):
    with open_station(lna.parent, lna) as station:
        yield station
