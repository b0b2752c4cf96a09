import numpy as np
import pytest

from pcmdoe.doe import Choice

_MOVE = """(slider, share) => {
    slider.value = +slider.min + share * (slider.max - slider.min);
    slider.dispatchEvent(new Event("input"));
}"""


def design_on(page, study):
    values = page.eval_on_selector_all("[type=range]", "all => all.map(each => +each.value)")
    return {
        factor.name: factor.choices[int(value)] if isinstance(factor, Choice) else value
        for factor, value in zip(study.factors, values, strict=True)
    }


def overall_on(page):
    return float(page.locator("[data-overall]").get_attribute("data-value"))


def assert_agrees(page, study, surfaces):
    expected = surfaces.predict(design_on(page, study))
    shown = page.eval_on_selector_all(
        "[data-response]", "all => all.map(each => [each.dataset.response, +each.dataset.value])"
    )
    assert dict(shown) == pytest.approx({n: v.item() for n, v in expected.items()}, rel=1e-8)
    overall = study.criteria.desirability(expected).item()
    assert overall_on(page) == pytest.approx(overall, abs=1e-6)
    assert page.locator("[data-overall]").text_content() == f"D = {overall:.3f}"
    broken = "break a limit" in page.locator(".status").text_content()
    assert broken != study.criteria.feasible(expected).item()


@pytest.mark.parametrize("name", ["room-backup", "hot-water-tank", "own", "single", "table"])
def test_the_sliders_agree_with_python(name, report, finished):
    page, study, random = report(name), finished(name), np.random.default_rng(0)
    views = {"local": study.local.surfaces} if study.local else {}
    for view, surfaces in (views | {"classical": study.surfaces}).items():
        if study.local:
            page.check(f"[type=radio][value={view}]")
        page.click("#live button")
        assert_agrees(page, study, surfaces)
        for slider in page.locator("[type=range]:enabled").all() * 2:
            slider.evaluate(_MOVE, random.uniform())
            assert_agrees(page, study, surfaces)


def test_it_opens_on_the_simulated_recommendation(report, finished):
    page, chosen = report("own"), finished("own").result["recommended"]
    assert page.is_checked("[type=radio][value=local]")
    assert overall_on(page) == pytest.approx(chosen["desirability"], abs=1e-6)
    assert page.is_disabled("[type=range][name=kind]")


def test_keys_and_touch_move_a_slider_and_the_button_returns(report, finished):
    page, study = report("table", width=375, has_touch=True), finished("table")
    slider, best = page.locator("[type=range]").first, overall_on(page)
    slider.press("End")
    assert design_on(page, study)["time"] == 90
    assert overall_on(page) < best
    slider.tap(position={"x": 20, "y": 15})
    assert design_on(page, study)["time"] < 83
    assert_agrees(page, study, study.surfaces)
    page.tap("#live button")
    assert overall_on(page) == best
