"""report.html."""

import html
from pathlib import Path

from pcmdoe.studies.files import to_json, write_atomically
from pcmdoe.studies.finished import FinishedStudy
from pcmdoe.studies.layout import REPORT


def write_report(study: FinishedStudy) -> Path:
    path = study.folder / REPORT
    body = html.escape(to_json(study.result["recommended"]))
    write_atomically(path, f"<!doctype html><meta charset=utf-8><pre>{body}</pre>")
    return path
