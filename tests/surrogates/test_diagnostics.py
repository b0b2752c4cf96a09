import json

import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from pcmdoe.doe import Choice, Range, plan, run_sheet
from pcmdoe.surrogates import diagnose, fit_surface

RANGES = [Range("a", 10, 30, 0, 40), Range("b", -1, 1, -2, 2)]
FACTORS = [*RANGES, Choice("wax", ("A", "B", "C"))]
STAGES = ["1", "C(block)", "x + b + wax", "x:b + x:wax + b:wax", "I(x**2) + I(b**2)"]
NAMES = {
    "1": "Intercept",
    "block[2]": "C(block)[T.2]",
    "a": "x",
    "wax[C]": "wax[T.C]",
    "a:b": "x:b",
    "b:wax[B]": "b:wax[T.B]",
    "a^2": "I(x ** 2)",
}


@pytest.fixture(scope="module")
def table():
    """A blocked experiment with a choice, made unbalanced by two lost runs."""
    sheet = run_sheet(FACTORS, blocks=2, centre_runs=None)
    x, b = (sheet["a"] - 20) / 10, sheet["b"]
    noise = np.random.default_rng(0).normal(0, 0.1, len(sheet))
    z = 2 + x - x * b / 3 - b**2 / 2 + x * (sheet["wax"] == "B") + sheet["block"] / 4 + noise
    return sheet.assign(x=x, z=z.mask(sheet.index.isin([3, 30])))


@pytest.fixture(scope="module")
def oracle(table):
    return smf.ols("z ~ " + " + ".join(STAGES), table).fit()


@pytest.fixture(scope="module")
def surface(table):
    return fit_surface(FACTORS, table, np.exp(table["z"]), transform="log", blocks=table["block"])


@pytest.fixture(scope="module")
def found(surface, table):
    result = diagnose(surface, table, np.exp(table["z"]), table["block"], noisy=True)
    return json.loads(json.dumps(result, allow_nan=False))


def present(values):
    return [value for value in values if value is not None]


def test_coefficients_and_their_tests_equal_statsmodels(surface, found, oracle):
    assert (surface.r2, surface.r2_adjusted) == pytest.approx(
        (oracle.rsquared, oracle.rsquared_adj)
    )
    press = oracle.get_influence().ess_press
    assert surface.r2_predicted == pytest.approx(1 - press / oracle.centered_tss)
    for ours, theirs in NAMES.items():
        assert surface.coefficients[ours] == pytest.approx(oracle.params[theirs])
        assert found["standard_errors"][ours] == pytest.approx(oracle.bse[theirs])
        assert found["p_values"][ours] == pytest.approx(oracle.pvalues[theirs])
    assert found["effect_measure"] == "t"
    assert found["effects"]["a:b"] == pytest.approx(oracle.tvalues["x:b"])


def test_natural_coefficients_equal_a_fit_in_natural_units(found, table):
    natural = smf.ols("z ~ " + " + ".join(STAGES), table.assign(x=table["a"])).fit()
    for ours, theirs in NAMES.items():
        assert found["natural_coefficients"][ours] == pytest.approx(natural.params[theirs])
        assert found["natural_standard_errors"][ours] == pytest.approx(natural.bse[theirs])


def test_residuals_equal_statsmodels_and_stay_in_their_rows(found, oracle, table):
    influence, z = oracle.get_influence(), table["z"].dropna()
    unseen = np.exp(z - influence.resid_press)
    expected = {
        "fitted": np.exp(oracle.fittedvalues),
        "residuals": np.exp(z) - np.exp(oracle.fittedvalues),
        "leave_one_out": unseen,
        "leverage": influence.hat_matrix_diag,
        "studentised_residuals": influence.resid_studentized_internal,
    }
    assert found["left_out"] == [3, 30]
    for key, values in expected.items():
        assert found[key][3] is found[key][30] is None
        np.testing.assert_allclose(present(found[key]), values)
    assert found["leave_one_out_rms"] == pytest.approx(np.sqrt(np.mean((np.exp(z) - unseen) ** 2)))
    scores = np.array(present(found["normal_scores"]))[
        np.argsort(expected["studentised_residuals"])
    ]
    assert (np.diff(scores) > 0).all()
    assert scores[-1] == pytest.approx(2.16, abs=0.01)  # the expected largest of 40 normal values


def test_anova_equals_statsmodels(found, oracle, table):
    rows = {row["source"]: row for row in found["anova"]}
    nested = [smf.ols("z ~ " + " + ".join(STAGES[:end]), table).fit() for end in range(1, 6)]
    steps = anova_lm(*nested)[1:].itertuples()
    for source, step in zip(["blocks", "linear", "interaction", "square"], steps, strict=True):
        ours = [rows[source][key] for key in ("df", "ss", "f")]
        assert ours == pytest.approx([step.df_diff, step.ss_diff, step.F])
    assert (rows["model"]["f"], rows["model"]["p"]) == pytest.approx(
        (oracle.fvalue, oracle.f_pvalue)
    )
    assert rows["total"]["ss"] == pytest.approx(oracle.centered_tss)
    cells = table.dropna().assign(cell=lambda t: t.groupby(["a", "b", "wax", "block"]).ngroup())
    means = smf.ols("z ~ C(cell)", cells).fit()
    assert [rows["pure error"][key] for key in ("ss", "df")] == pytest.approx(
        [means.ssr, means.df_resid]
    )
    lack = [rows["lack of fit"][key] for key in ("f", "p", "df")]
    assert lack == pytest.approx(means.compare_f_test(oracle))


def test_prediction_intervals_equal_statsmodels_averaged_over_blocks(surface, table):
    centred = "z ~ I(block - 1.5) + " + " + ".join(STAGES[2:])
    expected = smf.ols(centred, table).fit().get_prediction(table.dropna().assign(block=1.5))
    ours = surface.prediction_interval(table.dropna(), level=0.9)
    np.testing.assert_allclose(np.log(ours).T, expected.conf_int(obs=True, alpha=0.1))
    np.testing.assert_allclose(np.log(surface.predict(table.dropna())), expected.predicted_mean)


def test_reduction_equals_backward_elimination_by_refitting(table):
    terms = {"x:b": "a:b", "x:wax": "a:wax[B]", "b:wax": "b:wax[B]"}
    terms |= {"I(x ** 2)": "a^2", "I(b ** 2)": "b^2"}
    while True:
        fit = smf.ols("z ~ C(block) + x + b + wax + " + " + ".join(terms), table).fit()
        p_values = fit.wald_test_terms(scalar=True).table["pvalue"][list(terms)]
        if p_values.max() <= 0.1:
            break
        del terms[p_values.idxmax()]
    surface = fit_surface(
        FACTORS, table, table["z"], transform="none", blocks=table["block"], reduce=True
    )
    assert len(terms) < 5
    assert set(terms.values()) <= set(surface.coefficients)
    assert sorted(surface.estimates) == pytest.approx(sorted(fit.params))


def shape_of(function, factors=RANGES, **options):
    designs = plan(factors, "factorial")
    values = function((designs["a"] - 20) / 10, designs["b"], designs.get("wax"))
    surface = fit_surface(factors, designs, values, transform="none")
    return diagnose(surface, designs, values, noisy=False, **options)


@pytest.mark.parametrize(
    ("first", "second", "kind"),
    [(-1, -2, "maximum"), (2, 1, "minimum"), (1, -2, "saddle"), (-0.01, -1, "ridge")],
)
@pytest.mark.parametrize("where", [0.5, 3])
def test_the_stationary_point_and_its_kind(first, second, kind, where):
    found = shape_of(lambda a, b, _: first * (a - where) ** 2 + second * (b + 0.25) ** 2)
    point = found["stationary_point"]
    assert (point["kind"], point["inside"]) == (kind, where < 2)
    assert point["eigenvalues"] == pytest.approx([first, second])
    assert point["natural"] == pytest.approx({"a": 20 + 10 * where, "b": -0.25})


def test_an_exact_ridge_has_a_nearest_point_only():
    point = shape_of(lambda a, b, _: -((a + b - 1) ** 2))["stationary_point"]
    assert (point["kind"], point["coded"]) == ("ridge", None)
    assert point["nearest_on_ridge"]["coded"] == pytest.approx({"a": 0.5, "b": 0.5})


def test_the_stationary_point_follows_the_choice():
    found = shape_of(lambda a, b, wax: (a - (wax == "C")) ** 2 + b**2, FACTORS, at={"wax": "C"})
    assert found["stationary_point"]["coded"] == pytest.approx({"a": 1, "b": 0})
    assert found["stationary_point"]["choices"] == {"wax": "C"}


def test_a_simulated_plane_has_a_direction_and_no_significance():
    found = shape_of(lambda a, b, _: 3 * a - 4 * b)
    assert found["stationary_point"] is None
    assert found["steepest_ascent"] == pytest.approx({"a": 0.6, "b": -0.8})
    assert found["effect_measure"] == "standardised coefficient"
    assert found["effects"] == pytest.approx({"a": 0.6, "b": -0.8, "a:b": 0, "a^2": 0, "b^2": 0})
    assert not {"anova", "p_values"} & set(found)


def test_identical_replicates_give_no_lack_of_fit_test():
    designs = plan(RANGES, centre_runs=4)
    values = np.sin(designs["a"]) + designs["b"]
    found = diagnose(fit_surface(RANGES, designs, values), designs, values, noisy=True)
    lack = next(row for row in found["anova"] if row["source"] == "lack of fit")
    assert (lack["df"], lack["f"], lack["p"]) == (3, None, None)


def test_other_runs_than_those_fitted_are_refused(surface, table):
    with pytest.raises(ValueError, match="not the runs and blocks"):
        diagnose(surface, table, np.exp(table["z"]), noisy=True)
