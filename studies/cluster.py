"""Workers on a dask.distributed cluster. Results return here, where the journal is written."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import pandas as pd

from pcmdoe.objectives.model import Evaluation, Model
from pcmdoe.studies.errors import InputError
from pcmdoe.studies.workers import Workers

_CONNECT_S = 5
_PATIENCE_S = 60


def _evaluate(model: Model, designs: pd.DataFrame) -> Evaluation:
    try:
        return model.evaluate(designs)
    finally:
        model.close()


class _ClusterWorkers(Workers):
    def __init__(self, client: Any, address: str, count: int) -> None:
        super().__init__(client.get_executor(pure=False), count)
        self._client, self._address = client, address
        self._last_seen = time.monotonic()

    def submit(self, model: Model, designs: pd.DataFrame) -> Future[Evaluation]:
        return self._executor.submit(_evaluate, model, designs)

    def check_alive(self) -> None:
        if self._client.nthreads():
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > _PATIENCE_S:
            raise InputError(f"--scheduler {self._address}: has no workers. Start some.")


@contextmanager
def connect(address: str, count: int | None, tell: Callable[[str], None]) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs the dask extra: pip install ".[dask]"') from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot be reached: {error}") from error
    with client:
        yield _ClusterWorkers(client, address, count or max(sum(client.nthreads().values()), 1))
