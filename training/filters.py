"""Fits the two forward filters, so that each stays nearest to the true place."""

from collections.abc import Callable
from functools import partial

import numpy as np

from livealign.follow.beam import Beam
from livealign.follow.ear import Heard
from livealign.follow.search import Search
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.emissions import COARSE_FRAMES, EMBEDDING_FRAMES
from livealign.model.parameters import Parameters
from livealign.model.prior import NEAR_FRAMES, Expectation, Mode, Where
from training.replay import Replay, in_parallel

Loss = Callable[[Parameters, Replay], float]

_FACTOR, _GAIN = 1.5, 0.994  # A smaller fall in the loss is noise.
_BEAM_FRAMES = 35 * FRAME_RATE_HZ  # Of each night.
_MAX_PAUSE_FRAMES = 8 * FRAME_RATE_HZ
_FINE_FRAMES, _ROUGH_FRAMES = 10, 40
_FLOOR = 0.003  # A hopeless moment costs no more than this probability would.
_RIGHT_FIT, _WRONG_FIT = 0.15, 0.06  # Typical of `Beam.fits`.
_DETECTOR_FRAMES = 100  # About how long the detector takes to notice a change.
# The material jumps far more often than performers do, so a false jump must count for more.
_LEAP_COST = 60.0


def fit(
    parameters: Parameters, groups: tuple[str, ...], loss: Loss, replays: list[Replay]
) -> Parameters:
    """Coordinate descent: scale each number up or down for as long as that clearly helps."""

    def mean_loss(trial: Parameters) -> float:
        return float(np.mean(in_parallel(partial(loss, trial), replays)))

    best = mean_loss(parameters)
    for group, name in ((x, name) for x in groups for name in getattr(parameters, x)._fields):
        for factor in (_FACTOR, 1 / _FACTOR):
            before = best
            while (
                value := mean_loss(trial := _scaled(parameters, group, name, factor))
            ) < best * _GAIN:
                parameters, best = trial, value
            if best < before:
                break
        print(
            f"{name} {getattr(getattr(parameters, group), name):.3g}: loss {best:.4f}", flush=True
        )
    return parameters


def _scaled(parameters: Parameters, group: str, name: str, factor: float) -> Parameters:
    numbers = getattr(parameters, group)
    scaled = numbers._replace(**{name: float(getattr(numbers, name) * factor)})
    return parameters._replace(**{group: scaled})


def beam_loss(parameters: Parameters, replay: Replay) -> float:
    """Follow the first passage from its true start and key, through any quiet pause."""
    night = replay.night
    played = np.flatnonzero(np.isfinite(night.places))
    start, places = played[0], night.places[played]
    is_break = (np.abs(np.diff(places)) > _ROUGH_FRAMES) | (np.diff(played) > _MAX_PAUSE_FRAMES)
    played = played[: np.argmax(np.append(is_break, True)) + 1]
    stop = min(played[-1], start + _BEAM_FRAMES)
    quiet_db = np.median(night.levels_db[played]) - 12
    truth = np.interp(np.arange(start, stop), played, night.places[played])
    open_beam = partial(Beam, replay.piece(parameters), held=0.5)
    beam, edges, loud_pause_frames = open_beam(truth[0], float(round(night.semitones))), [], 0
    for t, heard in enumerate(replay.heard(start, stop)):
        loud_pause_frames += (
            np.isnan(night.places[start + t]) and night.levels_db[start + t] > quiet_db
        )
        if loud_pause_frames > FRAME_RATE_HZ:
            break
        beam.step(*heard)
        edges.append(beam.leading_edge)
        if abs(beam.place - truth[t]) > NEAR_FRAMES / 2:  # The search would put it right.
            beam = open_beam(truth[t], beam.semitones, tempo=beam.mean_tempo)
    # How early or late each note is passed, and each second between the notes.
    marks = np.append(night.onset_places, np.arange(0, truth[-1], FRAME_RATE_HZ))
    marks = marks[(marks > truth[0]) & (marks < truth[len(edges) - 1])]
    errors = np.searchsorted(np.maximum.accumulate(edges), marks) - np.searchsorted(truth, marks)
    losses = [errors**2 / (errors**2 + frames**2) for frames in (_FINE_FRAMES, _ROUGH_FRAMES)]
    return float(np.mean(losses)) if len(marks) else 0.0


def search_loss(parameters: Parameters, replay: Replay) -> float:
    """Search a whole night, with a detector that is always right but a second late."""
    night, piece = replay.night, replay.piece(parameters)
    search, tempo = Search([piece]), 1.0
    expectation, loss = Expectation(Mode.BEFORE, Where(0, piece.span.top, 0.0)), 0.0
    right_frames = wrong_frames = 0
    for t in range(0, len(night.frames), COARSE_FRAMES):
        is_sure = expectation.mode is Mode.PLAYING
        heard = Heard(night.frames[t], replay.vectors[t // EMBEDDING_FRAMES])
        search.step({piece.content: heard}, expectation, 1.0 - is_sure, tempo)
        truth, is_right = Where(0, night.places[t], night.semitones), False
        is_going_on = search.best.is_near(expectation.home, expectation.reach_frames)
        if expectation.is_fresh and is_going_on and search.at_home < 0.5:
            search.favour(expectation, _WRONG_FIT if wrong_frames else _RIGHT_FIT, _RIGHT_FIT)
        if np.isfinite(truth.place):
            at_home = search.at_home * truth.is_near(expectation.home, 2 * _ROUGH_FRAMES)
            share = search.share(truth) + at_home
            is_right = share > 0.1 if is_sure else share > 0.5
            loss -= np.log(share + _FLOOR)
            has_leapt = share < 0.1 and search.at_home < 0.5 and right_frames > _DETECTOR_FRAMES
            loss += _LEAP_COST * (has_leapt and not _has_jumped(night.places, t))
        right_frames = is_right * (right_frames + COARSE_FRAMES)
        wrong_frames = (not is_right) * (wrong_frames + COARSE_FRAMES)
        if is_right and (is_sure or right_frames > _DETECTOR_FRAMES / 2):
            expectation = Expectation(Mode.PLAYING, truth)
            step = (truth.place - night.places[t - COARSE_FRAMES]) / COARSE_FRAMES
            tempo += 0.03 * (step - tempo) if 0 < step < 3 else 0
        else:
            mode = Mode.LOST if is_sure and wrong_frames > _DETECTOR_FRAMES else expectation.mode
            unheard_frames = expectation.unheard_frames + COARSE_FRAMES * (1 - search.at_home)
            expectation = Expectation(mode, expectation.home, unheard_frames)
            if mode is Mode.LOST and expectation.home.place >= piece.landmarks.last_note:
                expectation = Expectation(
                    Mode.AFTER, expectation.home._replace(place=piece.span.top)
                )
    return loss / FRAME_RATE_HZ


def _has_jumped(places: np.ndarray, t: int) -> bool:
    return not np.all(np.abs(np.diff(places[t - _DETECTOR_FRAMES : t + 1])) < _ROUGH_FRAMES)
