"""Pairs aligned side by side: on this machine's cores, or on a Dask cluster."""

import logging
import signal
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import lru_cache
from multiprocessing import get_context
from pathlib import Path
from threading import Lock
from typing import Any

from livealign.aligner.aligner import align
from livealign.errors import LivealignError, missing_extra
from livealign.files.inputs import read_start
from livealign.reference import Reference
from livealign.studio.manifest import Pair
from livealign.timeline.alignment import Alignment

Outcome = Alignment | LivealignError

_TRIES = 2  # A pair that kills two workers is taken for the cause.
_KEPT_REFERENCES = 4  # Pairs come sorted by reference, so an older one is not needed again.
_CONNECT_SECONDS = 10
_loading = Lock()  # A Dask worker's threads share their references.


def align_pair(pair: Pair) -> Outcome:
    """Run in a worker. No error gets out, so that no pair can stop another."""
    try:
        read_start(pair.reference)
        channel, track, reference_channel, reference_track = pair.choices
        with _loading:
            version = pair.reference.stat().st_mtime_ns
            reference = _load(pair.reference, reference_channel, reference_track, version)
        return align(reference, pair.live, channel=channel, track=track)
    except LivealignError as error:
        return error
    except Exception as error:
        return LivealignError(f"{pair.live}: failed with {error!r}. Try livealign align on it.")


@lru_cache(_KEPT_REFERENCES)
def _load(path: Path, channel: int | None, track: int | None, _version: int) -> Reference:
    return Reference.load(path, channel=channel, track=track)


def on_cores(pairs: Sequence[Pair], cores: int) -> Iterator[tuple[Pair, Outcome]]:
    """Each process is a pool of its own, since a pool that loses one process loses them all."""
    waiting = [(pair, 1) for pair in reversed(pairs)]
    idle = [_new_pool() for _ in range(min(cores, len(pairs)))]
    running: dict[Future[Outcome], tuple[ProcessPoolExecutor, Pair, int]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                pool, (pair, tries) = idle.pop(), waiting.pop()
                try:
                    running[pool.submit(align_pair, pair)] = pool, pair, tries
                except BrokenProcessPool:  # It died while it had nothing to do.
                    idle.append(_new_pool())
                    waiting.append((pair, tries))
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, pair, tries = running.pop(future)
                has_died = future.exception() is not None
                idle.append(_new_pool() if has_died else pool)
                if has_died and tries < _TRIES:
                    waiting.append((pair, tries + 1))
                else:
                    yield pair, _killed(pair) if has_died else future.result()
    finally:
        for pool in [*idle, *(pool for pool, *_ in running.values())]:
            pool.shutdown(wait=False)


def on_cluster(pairs: Sequence[Pair], scheduler: str) -> Iterator[tuple[Pair, Outcome]]:
    """The workers read the recordings by the same paths as we do. Results come back here."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("A cluster", "cluster") from None
    dask: Any = distributed
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its errors reach the summary.
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise LivealignError(
            f"Cannot reach a Dask scheduler at {scheduler}. Start one with: dask scheduler"
        ) from None
    with client:
        if not client.nthreads():
            warnings.warn("The cluster has no workers yet. Waiting for one.", stacklevel=2)
        futures = {
            client.submit(align_pair, pair, pure=False, priority=-number): pair
            for number, pair in enumerate(pairs)
        }
        for future in dask.as_completed(list(futures)):
            pair = futures.pop(future)
            try:
                outcome = future.result()
            except dask.KilledWorker:
                outcome = _killed(pair)
            except Exception as error:
                outcome = LivealignError(f"{pair.live}: the cluster failed ({error!r}). Run again.")
            future.release()
            yield pair, outcome


def _new_pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"), initializer=_prepare_process)


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it with no traceback.
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def _killed(pair: Pair) -> LivealignError:
    return LivealignError(f"{pair.live}: its workers died. Is there enough memory?")
