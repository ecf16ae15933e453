"""The follower's contract: causal, blind to block size, and steady in memory."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soxr

from livealign import Follower, InputError
from tests import stage
from tests.stage import RATE, Run


@pytest.fixture(scope="module")
def eventful():
    """Audio that takes the follower through waiting, a key search, a jump and a pause."""
    return stage.perform(0.5, (0, 10), (30, 40), 2.0, (40, 44), semitones=2.2).audio


@pytest.fixture(scope="module")
def whole(reference, eventful):
    positions = Run(reference, eventful).positions
    assert positions[-1].jumps
    return positions


@pytest.mark.parametrize("seed", range(3))
def test_block_size_never_shows(reference, eventful, whole, seed):
    rng = np.random.default_rng(seed)
    cuts = np.cumsum(rng.choice([0, 1, 64, 220, 221, 256, 4097], 400))
    follower = Follower(reference, sample_rate=RATE)
    assert [p for block in np.split(eventful, cuts) for p in follower.positions(block)] == whole


@pytest.mark.parametrize("seed", range(4))
def test_no_row_depends_on_audio_after_its_live_time(reference, eventful, whole, seed):
    rng = np.random.default_rng(seed)
    kept = int(rng.integers(len(eventful)))
    earlier = [p for p in whole if round(p.live_time * RATE) <= kept]
    assert Run(reference, eventful[:kept]).positions == earlier
    other_future = np.append(eventful[:kept], rng.uniform(-1, 1, RATE))
    assert Run(reference, other_future).positions[: len(earlier)] == earlier


def test_reset_forgets_everything(reference, eventful, whole):
    follower = Follower(reference, sample_rate=RATE)
    follower.process(eventful[:-1234])
    follower.hold()
    follower.reset()
    assert follower.positions(eventful) == whole


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 96000])
def test_any_common_sample_rate_works(reference, take, rate):
    run = Run(reference, soxr.resample(take.audio, RATE, rate), rate=rate)
    assert np.median(run.errors(take.live_times, take.reference_times)) < 0.05
    assert run.live_time[-1] == pytest.approx(len(take.audio) / RATE, abs=0.01)


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: (x * 2**15).astype(np.int16),
        lambda x: (x * 2**31).astype(np.int32),
        lambda x: (x * 2**15 + 2**15).astype(np.uint16),
        lambda x: np.column_stack([2 * x, 0 * x]).astype(np.float64),
        lambda x: x.tolist(),
    ],
)
def test_any_sample_format_gives_the_same_position_and_level(reference, take, convert):
    audio = take.audio[: 6 * RATE]
    expected, got = (
        Follower(reference, sample_rate=RATE).process(x) for x in (audio, convert(audio))
    )
    assert got.reference_time == pytest.approx(expected.reference_time, abs=0.01)
    assert got.level_db == pytest.approx(expected.level_db, abs=0.01)


def test_samples_that_are_not_numbers_count_as_silence(reference, take):
    broken, muted = take.audio[: 6 * RATE].copy(), take.audio[: 6 * RATE].copy()
    broken[50000:50003], muted[50000:50003] = (np.nan, np.inf, -np.inf), 0
    assert Run(reference, broken).positions == Run(reference, muted).positions


def test_memory_does_not_grow_with_the_performance(reference, eventful):
    follower, sizes = Follower(reference, sample_rate=RATE), []
    tracemalloc.start()
    for _ in range(8):
        follower.process(eventful)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # Keeping one float for each frame would add 300 kB; a beam more or less is 80 kB.
    assert min(sizes[-3:]) - max(sizes[:2]) < 100_000


def test_every_kernel_is_compiled_before_the_first_block(reference, eventful, tmp_path):
    reference.save(tmp_path / "reference.npz")
    np.save(tmp_path / "audio.npy", eventful)
    script = f"""
import gc, numpy, livealign
from numba.core.registry import CPUDispatcher
def compiled():
    kernels = (x for x in gc.get_objects() if issubclass(type(x), CPUDispatcher))
    return {{(k.__name__, s) for k in kernels for s in k.signatures if "livealign" in k.__module__}}
follower = livealign.Follower(livealign.Reference.load("reference.npz"), sample_rate={RATE})
before = compiled()
follower.process(numpy.load("audio.npy"))
follower.seek(3)
follower.process(numpy.load("audio.npy")[::2].astype(float))
assert before and compiled() == before, compiled() - before
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda r: Follower(r, sample_rate=0),
        lambda r: Follower(r, sample_rate=44.1),
        lambda r: Follower(r, sample_rate=RATE, key=13),
        lambda r: Follower(r, sample_rate=RATE, tuning_cents=float("nan")),
        lambda r: Follower(r, sample_rate=RATE).seek(r.duration + 1),
        lambda r: Follower(r, sample_rate=RATE).process(np.zeros((2, 1024))),
        lambda r: Follower(r, sample_rate=RATE).process(b"\0\0"),
    ],
)
def test_misuse_is_refused(reference, misuse):
    with pytest.raises(InputError):
        misuse(reference)
