import json
import textwrap

import pytest

from pcmdoe.studies import load_study, run_study

HILL = """
def run(design):
    x, y = design["x"], design["y"]
    return {"height": 10 - (x - 3) ** 2 - 2 * (y + 1) ** 2, "cost": x + y}
"""
HILL_STUDY = """
simulator = "model.py:run"
[factors]
x = { low = -2, high = 4, min = -5, max = 5, step = 0.5 }
y = { low = -3, high = 3, min = -5, max = 5, step = 0.25 }
[goals]
height = { aim = "max", low = 0, target = 12 }
[search]
budget = 60
"""


@pytest.fixture
def own_study(tmp_path):
    """Write a study over a user's function; by default a hill with its top, 10, at (3, -1)."""

    def write(model=HILL, study=HILL_STUDY, before=""):
        source = textwrap.dedent(model)
        if before:  # statements to run ahead of every call
            source += "\nhill = run\ndef run(design):\n"
            source += textwrap.indent(textwrap.dedent(before), "    ")
            source += "\n    return hill(design)\n"
        (tmp_path / "model.py").write_text(source, encoding="utf-8")
        (tmp_path / "hill.toml").write_text(study, encoding="utf-8")
        return tmp_path / "hill.toml"

    return write


@pytest.fixture
def finish(tmp_path):
    """Run a study without its report."""

    def run(study, *settings, out="out", **options):
        return run_study(load_study(study, settings), tmp_path / out, **options)

    return run


@pytest.fixture(scope="session")
def strict_json():
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return lambda path: json.loads(path.read_text(encoding="utf-8"), parse_constant=refuse)
