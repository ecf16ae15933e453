"""Fits the aligner's match test: the two levels of its coarse path, and then its detector."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from livealign.aligner.coarse import contrasts, lowered
from livealign.aligner.passages import candidates
from livealign.aligner.viterbi import PLAYING, Route, viterbi
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.detector import PASSAGE_FRAMES, PLACE_FRAMES
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.parameters import Matching
from livealign.reference import Reference
from training.detector import Examples, train
from training.material.nights import Night
from training.replay import in_parallel

_LEVEL_NIGHTS = 40
_CHANCE_SHARE = 0.1  # Of a wrong piece in the same key, which the path may take for the right one.
_SAMPLE_EVERY_ROWS = 3
_EXCERPTS, _EXCERPT_SECONDS = 3, (4, 15)


def fit_levels(matching: Matching, nights: list[Night]) -> Matching:
    """`nights` come in fours, of which the first and the third are of two pieces in one key."""
    pairs = list(zip(nights[::4], nights[2::4], strict=True))[:_LEVEL_NIGHTS]
    routes = [Route.of(night.reference) for night, _ in pairs]
    cosines, foreign = [], []
    for route, (night, other) in zip(routes, pairs, strict=True):
        vectors, places = _played(night)
        cosines.append(np.vecdot(vectors, route.vectors.take(places, axis=0, mode="clip")).mean())
        foreign.append(_played(other)[0])
    low, high = 0.0, (usual := float(np.median(cosines)))
    for _ in range(8):
        matching = matching._replace(chance=(low + high) / 2, usual=usual)
        paths = (
            viterbi(x._replace(matching=matching), y, {})
            for x, y in zip(routes, foreign, strict=True)
        )
        share = np.mean([np.mean(path.states == PLAYING) for path in paths])
        low, high = (matching.chance, high) if share > _CHANCE_SHARE else (low, matching.chance)
    print(f"matching: chance {matching.chance:.3f}, usual {usual:.3f}", flush=True)
    return matching


def fit_detector(matching: Matching, nights: list[Night]) -> Matching:
    """The aligner must have loaded the levels that are in `matching`."""
    gathered = in_parallel(partial(_gather, nights), range(len(nights)))
    examples = [each for night in gathered for each in night]
    return matching._replace(
        detector=train(Examples(*map(np.concatenate, zip(*examples, strict=True))))
    )


def _played(night: Night) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows in which the piece is played, in the reference's key, and their places."""
    places = night.places[::COARSE_FRAMES]
    heard = _part(night, np.arange(len(night.frames)), night.reference)
    vectors = lowered(contrasts(heard), night.semitones)[np.isfinite(places)]
    return vectors, np.rint(places[np.isfinite(places)] / COARSE_FRAMES).astype(int)


def _part(sound: Night | Reference, frames: np.ndarray, like: Reference) -> Reference:
    seconds = len(frames) / FRAME_RATE_HZ
    return Reference(seconds, like.content, sound.frames[frames], sound.levels_db[frames])


def _gather(nights: list[Night], number: int) -> list[Examples]:
    """Align a night with its own reference and with others, whole or with an excerpt of either."""
    night, rng = nights[number], np.random.default_rng(number)

    def excerpts(frames: np.ndarray) -> Iterator[np.ndarray]:
        for count in (rng.uniform(*_EXCERPT_SECONDS, _EXCERPTS) * FRAME_RATE_HZ).astype(int):
            yield frames[rng.integers(max(len(frames) - count, 1)) :][:count]

    stranger = rng.choice([n for n in range(len(nights)) if n // 4 != number // 4])
    examples = []
    for source in (number, number ^ 2, stranger):
        reference, frames = nights[source].reference, np.arange(len(night.frames))
        places = np.arange(len(reference.frames))
        if source == number ^ 2:  # That piece is this night's foreign music, so it is cut out.
            frames = frames[np.isfinite(night.places) | night.is_noise]
        pairs = [(places, frames)] if source != number or number % 2 else []
        pairs += [(places, each) for each in excerpts(frames)]
        pairs += [(each, frames) for each in excerpts(places)]
        for written, heard in pairs:
            truth = night.places[heard] - (written[0] if source == number else np.nan)
            sides = _part(reference, written, reference), _part(night, heard, reference)
            examples += _examples(*sides, truth)
    return examples


def _examples(reference: Reference, live: Reference, truth: np.ndarray) -> list[Examples]:
    examples = []
    for each in candidates({0: reference}, {live.content: live}, {}, lambda _: None):
        frames = np.arange(each.rows.start, each.rows.stop) * COARSE_FRAMES
        errors = np.abs(each.track.place[frames - each.first_frame] - truth[frames])
        # A repeat at the wrong playing is neither right nor another piece. Twins are sought apart.
        is_elsewhere = np.median(np.nan_to_num(errors)) > PASSAGE_FRAMES
        if is_elsewhere and (reference.duration <= _EXCERPT_SECONDS[1] or each.twin()):
            continue
        truths = np.column_stack((errors < PASSAGE_FRAMES, errors < PLACE_FRAMES))
        some = slice(None, None, _SAMPLE_EVERY_ROWS)
        examples.append(Examples(each.statistics()[some], truths[some].astype(np.float32)))
    return examples
