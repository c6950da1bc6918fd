"""Runs every property under pytest, exactly as `higs check` does."""

import pytest

from higs.gate import runner, suite
from higs.gate.results import Result

pytestmark = pytest.mark.xdist_group("properties")


@pytest.fixture(scope="module")
def results() -> dict[str, Result]:
    return {result.id: result for result in runner.check(*suite.properties())}


@pytest.mark.parametrize("name", suite.properties())
def test_property(name: str, results: dict[str, Result]) -> None:
    assert results[name].status == "tested", results[name].failure
