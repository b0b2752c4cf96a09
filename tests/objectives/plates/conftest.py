import tomllib

import pytest
import tomli_w

from pcmdoe.studies import load_simulator


@pytest.fixture(scope="session")
def unit(tmp_path_factory, published):
    """The simulator of the tested unit, with changes, in an application and its conditions."""
    path = tmp_path_factory.mktemp("plates") / "study.toml"
    tested = tomllib.loads((published / "tested_unit.toml").read_text(encoding="utf-8"))["design"]
    tested["flow_m3_h"] = 1500

    def load(application, conditions, cost=None, **design):
        study = {"application": application, "conditions": conditions, "cost": cost or {}}
        path.write_text(tomli_w.dumps(study | {"design": tested | design}), encoding="utf-8")
        return load_simulator(path)

    return load
