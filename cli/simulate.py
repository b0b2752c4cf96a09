"""`pcmdoe simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pcmdoe.cli.console import note, show_table, warn
from pcmdoe.cli.options import AsJson, Scheduler, Settings, StudyArgument, WorkerCount
from pcmdoe.studies.errors import InputError


def simulate(
    study: StudyArgument,
    settings: Settings = None,
    as_json: AsJson = False,
    series: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the design's time series here.")
    ] = None,
    designs: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="One design a row; its columns override the study's."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where --designs goes, with its responses.")
    ] = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate the study's starting design, or a table of designs."""
    if (designs is None) != (out is None):
        raise InputError("--designs and --out go together; for one design use --json or --series.")
    if designs and (series or as_json):
        raise InputError("--series and --json are for one design; leave them out with --designs.")

    from pcmdoe.studies.files import check_not_input, to_json
    from pcmdoe.studies.inputs.writing import check_table_path, write_table
    from pcmdoe.studies.simulate import load_simulator

    simulator = load_simulator(study, settings or ())
    if target := out or series:
        check_table_path(target)
        check_not_input(target, [Path(study), designs, *simulator.document.files.values()])
    if designs and out:
        results, warnings = simulator.run_table(designs, workers, scheduler, tell=note)
        write_table(out, results)
        warn(warnings)
        note(f"Wrote {len(results)} designs to {out}")
        return

    simulation = simulator.run(tell=note)
    if series:
        write_table(series, simulator.series())
    if as_json:
        print(to_json(asdict(simulation)), end="")
    else:
        known = {each.name: (each.unit, each.label) for each in simulator.model.responses}
        rows = [(n, value, *known.get(n, ("", ""))) for n, value in simulation.responses.items()]
        show_table(["Response", "Value", "Unit", ""], rows)
    warn(simulation.warnings)
