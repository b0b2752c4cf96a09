"""The process in which a user's function runs: a line of JSON in, a line of JSON out.

It is run as a script, and imports nothing but the standard library and the user's file.
"""

import importlib.util
import json
import math
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any


def _load(path: Path, name: str) -> Callable[[dict[str, Any]], Any]:
    sys.path.insert(0, str(path.parent))
    spec = importlib.util.spec_from_file_location(path.stem, path)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a Python file")
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(path.stem, module)
    spec.loader.exec_module(module)
    function = getattr(module, name, None)
    if not callable(function):
        raise ImportError(f"it has no function {name}")
    return function


def _reason(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    place = f" ({path.name}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {error}"[:1000] + place


def _reply(returned: Any) -> dict[str, Any]:
    if not isinstance(returned, Mapping) or not returned:
        return {"failure": f"returned {returned!r:.80}, not a dict of responses"}
    responses: dict[str, float | None] = {}
    for name, value in returned.items():
        try:
            number = None if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            return {"failure": f"returned {value!r:.80} for {name}, not a number"}
        if number is not None and not math.isfinite(number):
            return {"failure": f"returned {'NaN' if math.isnan(number) else number} for {name}"}
        responses[str(name)] = number
    return {"responses": responses}


def serve(path: Path, name: str) -> None:
    # What the function prints or reads, itself or through a program, must not touch the pipes.
    requests = os.fdopen(os.dup(0), encoding="ascii")
    replies = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(reply: dict[str, Any]) -> None:
        sys.stdout.flush()
        print(json.dumps(reply), file=replies, flush=True)

    try:
        try:
            function = _load(path, name)
        except (Exception, SystemExit) as error:
            send({"failure": _reason(error, path)})
            return
        send({})
        for line in requests:
            try:
                reply = _reply(function(json.loads(line)))
            except (Exception, SystemExit) as error:
                reply = {"failure": _reason(error, path)}
            send(reply)
    except KeyboardInterrupt:
        send({"interrupted": True})


if __name__ == "__main__":
    try:
        serve(Path(sys.argv[1]), sys.argv[2])
    except (BrokenPipeError, KeyboardInterrupt):  # the study has gone, and nobody is listening
        os._exit(1)
