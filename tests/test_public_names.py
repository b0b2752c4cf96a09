import re
from importlib import import_module
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[1] / "docs" / "python.md"


@pytest.mark.parametrize(
    "name", ["doe", "objectives", "physics", "reports", "studies", "surrogates"]
)
def test_a_package_exports_what_the_manual_promises(name):
    (row,) = re.findall(rf"^\| `pcmdoe\.{name}` \|(.*)", PAGE.read_text(encoding="utf-8"), re.M)
    package = import_module(f"pcmdoe.{name}")
    assert sorted(re.findall(r"`(\w+)`", row)) == sorted(package.__all__)
    assert all(hasattr(package, each) for each in package.__all__)
