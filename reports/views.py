"""The sets of surfaces that the page can show, each with the region where it applies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pcmdoe.doe import Choice
from pcmdoe.doe.plans import ranges_of
from pcmdoe.reports.wording import Names, counted
from pcmdoe.studies.finished import FinishedStudy
from pcmdoe.studies.surfaces import Surfaces


@dataclass(frozen=True, eq=False)
class View:
    name: str
    title: str
    surfaces: Surfaces
    region: Mapping[str, Sequence[float]]
    """The ends of each numeric factor."""
    covered: Mapping[str, Sequence[float]]
    """The span of the runs that the surfaces were fitted to."""
    errors: Mapping[str, float | None]
    """Leave-one-out, by response."""
    runs: int


def views(study: FinishedStudy) -> list[View]:
    """The best near the recommendation first."""
    if not study.surfaces.by_response:
        return []
    whole = {factor.name: factor.bounds for factor in ranges_of(study.factors)}

    def span(numbers: Sequence[int]) -> dict[str, list[float]]:
        runs = study.runs[study.runs["run"].isin(numbers) & (study.runs["failure"] == "")]
        return {name: [float(runs[name].min()), float(runs[name].max())] for name in whole}

    fitted = study.result["fitted_runs"]
    errors = {name: each["leave_one_out_rms"] for name, each in study.surfaces.diagnostics.items()}
    found = [
        View("classical", "Whole range", study.surfaces, whole, span(fitted), errors, len(fitted))
    ]
    if local := study.local:
        errors = {name: each["local"] for name, each in local.errors.items()}
        title, covered = "Near the recommendation", span(local.runs)
        found.insert(
            0, View("local", title, local.surfaces, local.region, covered, errors, len(local.runs))
        )
    return found


def can_score(study: FinishedStudy) -> bool:
    """Whether every goal has a surface, without which there is no D."""
    return all(goal.response in study.surfaces.by_response for goal in study.criteria.goals)


def shown_responses(study: FinishedStudy) -> list[str]:
    """The responses with a surface: goals, then limits, then the rest."""
    fitted = study.surfaces.by_response
    return [name for name in dict.fromkeys([*study.criteria.responses, *fitted]) if name in fitted]


def live_data(study: FinishedStudy, names: Names) -> dict[str, Any]:
    """What live.js reads. Factors and responses go by position, so no name is ever a key."""
    responses, design = shown_responses(study), study.result["recommended"]["design"]
    goals = {goal.response: goal for goal in study.criteria.goals}

    def named(name: str) -> dict[str, str]:
        return {"name": name, "label": names.label(name), "unit": names.unit(name)}

    return {
        "scored": can_score(study),
        "allLimits": all(limit.response in responses for limit in study.criteria.limits),
        "factors": [
            named(f.name) | {"choices": f.choices, "best": f.choices.index(design[f.name])}
            if isinstance(f, Choice)
            else named(f.name)
            | {"centre": f.centre, "half": f.half_range, "step": f.step, "best": design[f.name]}
            for f in study.factors
        ],
        "responses": [
            named(name)
            | {
                "goal": study.result["goals"][name] if name in goals else None,
                "limits": [
                    [limit.minimum, limit.maximum]
                    for limit in study.criteria.limits
                    if limit.response == name
                ],
            }
            for name in responses
        ],
        "views": [_view_data(study, view, responses) for view in views(study)],
    }


def _view_data(study: FinishedStudy, view: View, responses: Sequence[str]) -> dict[str, Any]:
    surfaces = [view.surfaces.by_response[name] for name in responses]
    return {
        "name": view.name,
        "region": [view.region.get(factor.name) for factor in study.factors],
        "covered": [view.covered.get(factor.name) for factor in study.factors],
        "surfaces": [
            {
                "form": surface.quadratic_form,
                "transform": surface.transform,
                "offset": surface.scale.offset,
                "ceiling": surface.scale.ceiling,
                "error": view.errors[name],
            }
            for name, surface in zip(responses, surfaces, strict=True)
        ],
    }


def trust_note(study: FinishedStudy, view: View) -> str:
    runs = counted(view.runs, "run")
    if view.name == "local":
        return (
            f"These surfaces were corrected on {runs} around the recommendation and pass through "
            "it. Their error is measured along the search's path: far from that path it can be ten "
            "times larger, and a step that no run crossed, such as a surcharge, is missed."
        )
    if not study.result["recommended"]["simulated"]:
        return f"These surfaces were fitted to the {runs} of the table."
    return (
        f"These are the classical surfaces, fitted to the {runs} of the plan. They show the trends "
        "across the whole range, and are least exact near its corners."
    )
