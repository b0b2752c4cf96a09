"""Published fits, each to half a unit of its last printed digit."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from pcmdoe.doe import Range
from pcmdoe.surrogates import diagnose, fit_surface


@pytest.fixture
def problem(outside_data):
    def load(name):
        folder = outside_data / "statistics"
        text = (folder / f"{name}.expected.json").read_text(encoding="utf-8")
        return pd.read_csv(folder / f"{name}.csv"), json.loads(text, parse_float=Decimal)

    return load


def analyse(factors, table, response, blocks=None, **options):
    """Our results, under the names that the reference files use."""
    surface = fit_surface(
        factors, table, table[response], transform="none", blocks=blocks, **options
    )
    found = diagnose(surface, table, table[response], blocks, noisy=True)
    rows = {row["source"]: row for row in found["anova"]}
    point = found["stationary_point"] or {"coded": {}, "natural": {}}
    return {
        "coef": {n.replace("[2]", "2"): value for n, value in surface.coefficients.items()},
        "se": {n.replace("[2]", "2"): value for n, value in found["standard_errors"].items()},
        "r2": surface.r2,
        "r2_adj": surface.r2_adjusted,
        "r2_pred": surface.r2_predicted,
        "f": rows["model"]["f"],
        "resid_sd": surface.residual_sd,
        "resid_ss": rows["residual"]["ss"],
        "resid_df": rows["residual"]["df"],
        "press": found["leave_one_out_rms"] ** 2 * len(table),
        "lack_of_fit": rows["lack of fit"]
        | {"pure_error_ss": rows["pure error"]["ss"], "pure_error_df": rows["pure error"]["df"]},
        "stationary_coded": list(point["coded"].values()),
        "stationary_natural": list(point["natural"].values()),
        "eigenvalues": point.get("eigenvalues"),
        "steepest_ascent": list(found["steepest_ascent"].values()),
        "point": point,
    }


def assert_as_printed(ours, printed):
    if isinstance(printed, dict):
        for key in printed:
            assert_as_printed(ours[key], printed[key])
    elif isinstance(printed, list):
        for pair in zip(ours, printed, strict=True):
            assert_as_printed(*pair)
    else:
        last_digit = 10.0 ** Decimal(printed).as_tuple().exponent
        assert ours == pytest.approx(float(printed), abs=0.5001 * last_digit)


def around(name, centre, half_range, reach=2):
    marks = centre + half_range * np.array([-1, 1, -reach, reach])
    return Range(name, *marks)


def test_chemreact(problem):
    table, expected = problem("rsm_chemreact")
    table = table.rename(columns={"time": "x1", "temp": "x2"})
    factors = [around("x1", 85, 5), around("x2", 175, 5)]
    second = analyse(factors, table, "yield", table["block"])
    first = analyse(factors, table[table["block"] == 1], "yield", order=1)
    for source in ("published", "recomputed"):
        assert_as_printed({"second_order": second, "first_order_block1": first}, expected[source])
    assert (second["point"]["kind"], second["point"]["inside"]) == ("maximum", True)


def test_the_helicopter_is_a_saddle(problem):
    table, expected = problem("rsm_heli")
    coding = {"x1": (12.4, 0.6), "x2": (2.52, 0.26), "x3": (1.25, 0.25), "x4": (2, 0.5)}
    factors = [around(name, *line) for name, line in coding.items()]
    table = table.assign(**{factor.name: factor.decode(table[factor.name]) for factor in factors})
    ours = analyse(factors, table, "ave", table["block"])
    assert_as_printed(ours, expected["published"])
    assert_as_printed(ours, expected["recomputed"])
    assert ours["point"]["kind"] == "saddle"


def test_carbon_monoxide_is_a_ridge(problem):
    table, expected = problem("rsm_codata")
    ours = analyse([around("x1", 0, 1, 1), around("x2", 0, 1, 1)], table, "y")
    assert_as_printed(ours, expected["published"])
    assert_as_printed(ours, expected["recomputed"])
    assert (ours["point"]["kind"], ours["point"]["inside"]) == ("ridge", False)
    nearest = ours["point"]["nearest_on_ridge"]["coded"]
    assert nearest == pytest.approx({"x1": -0.06302658, "x2": -0.05997463}, abs=5e-9)


def test_tyre_tread(problem):
    table, expected = problem("derringer_suich_tyre")
    factors = [around(name, 0, 1, 1.633) for name in ("x1", "x2", "x3")]
    for response, fit in expected["recomputed"]["fits"].items():
        assert_as_printed(analyse(factors, table, response), fit)


def test_pontius_to_ten_digits(problem):
    table, expected = problem("strd_pontius")
    surface = fit_surface([Range("x", 15e4, 3e6, 15e4, 3e6)], table, table["y"], transform="none")
    found = diagnose(surface, table, table["y"], noisy=True)
    ours = {
        "coef": list(found["natural_coefficients"].values()),
        "se": list(found["natural_standard_errors"].values()),
        "resid_sd": surface.residual_sd,
        "r2": surface.r2,
    }
    for key, certified in expected["published"].items():
        np.testing.assert_allclose(ours[key], np.array(certified, dtype=float), rtol=1e-10)


def test_the_room_tables_pressure_drop_needs_a_log(published):
    table = pd.read_csv(published / "room_backup_runs.csv")
    factors = [
        Range(name, column[:32].min(), column[:32].max(), column.min(), column.max())
        for name, column in table.iloc[:, 1:6].items()
    ]
    plain = fit_surface(factors, table, table["pressure_drop_pa"], transform="none")
    assert (round(plain.r2, 2), round(plain.r2_predicted, 2)) == (0.66, -0.58)
    assert round(plain.predict(table).min()) == -223
    chosen = fit_surface(factors, table, table["pressure_drop_pa"])
    assert chosen.transform == "log"
    assert chosen.r2_predicted > 0.9
