import pytest
import tomli_w

from pcmdoe.studies import load_simulator

TESTED_UNIT = {
    "material": "RT27",
    "mass_kg": 132,
    "length_m": 1.2,
    "plate_mm": 6.5,
    "gap_mm": 10,
    "flow_m3_h": 1500,
    "finish": 3,
    "walls": 18,
}


@pytest.fixture(scope="session")
def unit(tmp_path_factory):
    """The simulator of the tested unit, with changes, in an application and its conditions."""
    path = tmp_path_factory.mktemp("plates") / "study.toml"

    def load(application, conditions, cost=None, **design):
        study = {"application": application, "conditions": conditions, "cost": cost or {}}
        path.write_text(tomli_w.dumps(study | {"design": TESTED_UNIT | design}), encoding="utf-8")
        return load_simulator(path)

    return load
