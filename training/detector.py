"""Fits the detector to what the follower itself meets.

Its verdicts steer the follower, and so change the statistics that it is given. Each round therefore
follows the nights with the last detector, and fits the next to all that was seen (DAgger, Ross et
al. 2011).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from livealign.follow.ear import Heard
from livealign.follow.tracker import STATISTICS, Tracker
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.detector import PASSAGE_FRAMES, PLACE_FRAMES, Detector
from livealign.model.parameters import Parameters
from livealign.model.prior import Expectation, Mode, Where
from training.replay import Replay, in_parallel

_SAMPLE_EVERY_FRAMES = 13  # Prime, so that samples fall at every phase of the coarse frames.
_UNITS, _STEPS, _BATCH = 32, 6000, 1024
# Real sound is never quite like the rendered, so no verdict may hang on a small difference.
_STATISTIC_NOISE, _WEIGHT_DECAY = 0.15, 0.05
_ROUNDS = 4
_TOLD_SHARE = 0.2  # Of the entries, where the operator says the place beforehand.


class Examples(NamedTuple):
    statistics: np.ndarray
    truths: np.ndarray  # (examples, 2): whether the passage was right, and the place.


def fit(parameters: Parameters, replays: list[Replay]) -> Parameters:
    seen: list[Examples] = []
    if parameters.detector.lowest.size != STATISTICS:
        parameters = parameters._replace(detector=_never_sure())
    for number in range(_ROUNDS):
        # Each round hears one night of every seed. Half of them begin with the wrong piece, in
        # the right key and on the right instruments.
        own, others = replays[number % 4 :: 4], replays[(number + 2) % 4 :: 4]
        own[number % 2 :: 2] = map(Replay.after, own[number % 2 :: 2], others[number % 2 :: 2])
        nights = in_parallel(partial(gather, parameters), own)
        seen.append(Examples(*map(np.concatenate, zip(*nights, strict=True))))
        kept = Examples(*map(np.concatenate, zip(*seen, strict=True)))
        parameters = parameters._replace(detector=train(kept))
    return parameters


def gather(parameters: Parameters, replay: Replay) -> Examples:
    night, tracker = replay.night, Tracker([replay.piece(parameters)])
    statistics, truths, rng = [], [], np.random.default_rng(len(night.frames))
    entries = np.flatnonzero(np.isnan(night.places[:-1]) & np.isfinite(night.places[1:])) + 1
    told = {
        t - rng.integers(20, 2 * FRAME_RATE_HZ): t for t in entries if rng.random() < _TOLD_SHARE
    }
    for t, heard in enumerate(replay.heard()):
        if t in told:
            mode, home, _ = tracker.expectation
            mode = Mode.BEFORE if mode is Mode.BEFORE else Mode.PAUSED
            tracker.expect(Expectation(mode, home._replace(place=night.places[told[t]])))
        tracker.step({night.reference.content: Heard(*heard)})
        if t % _SAMPLE_EVERY_FRAMES == 0:
            truth = Where(0, night.places[t], night.semitones)
            statistics.append(tracker.statistics.copy())
            truths.append([tracker.where.is_near(truth, x) for x in (PASSAGE_FRAMES, PLACE_FRAMES)])
    return Examples(np.array(statistics), np.array(truths, np.float32))


def train(examples: Examples) -> Detector:
    torch.manual_seed(0)
    lowest, highest = np.quantile(examples.statistics, (0.001, 0.999), axis=0).astype(np.float32)
    inputs, truths = (
        torch.from_numpy(examples.statistics.clip(lowest, highest)),
        torch.from_numpy(examples.truths),
    )
    centre, scale = inputs.mean(0), inputs.std(0) + 1e-2
    inputs = (inputs - centre) / scale
    hidden, output = torch.nn.Linear(len(centre), _UNITS), torch.nn.Linear(_UNITS, 2)
    net = torch.nn.Sequential(hidden, torch.nn.ReLU(), output)
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, _STEPS, pct_start=0.1)
    for _ in range(_STEPS):
        rows = torch.randint(len(inputs), (_BATCH,))
        logits = net(inputs[rows] + _STATISTIC_NOISE * torch.randn(_BATCH, len(centre)))
        losses = functional.binary_cross_entropy_with_logits(logits, truths[rows], reduction="none")
        loss = (
            losses[:, 0] + truths[rows, 0] * losses[:, 1]
        ).mean()  # The place, given the passage.
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    with torch.no_grad():
        loss = functional.binary_cross_entropy_with_logits(net(inputs)[:, 0], truths[:, 0])
        print(
            f"detector: loss {loss:.4f} on {len(inputs)} examples, {truths[:, 0].mean():.0%} right",
            flush=True,
        )
        weights = hidden.weight / scale
        layers = weights, hidden.bias - weights @ centre, output.weight, output.bias
        return Detector(lowest, highest, *(each.detach().numpy() for each in layers))


def _never_sure() -> Detector:
    zeros = partial(np.zeros, dtype=np.float32)
    limits = zeros(STATISTICS), zeros(STATISTICS)
    return Detector(*limits, zeros((1, STATISTICS)), zeros(1), zeros((2, 1)), zeros(2) - 5)
