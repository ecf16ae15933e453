"""Trains the embedding so that two takes agree at the same place, and at no other.

The loss is contrastive (InfoNCE, van den Oord et al. 2018). Its wrong answers are other places of
the same piece, some only a moment away, and places of other pieces.
"""

import numpy as np
import torch
from numpy.random import Generator
from torch.nn import functional

from livealign.frames.describer import BANDS_PER_SEMITONE
from livealign.model.embedding import INPUTS, OCTAVE_BANDS, Layer, Net, net_inputs
from training.material.nights import Night

# For each layer: its taps in quarter tones, and its outputs.
_SHAPE = (
    ((-3, -2, -1, 0, 1, 2, 3), 12),
    ((-38, -24, -14, 0, 14, 24, 38, 48, 56), 16),  # From a third of the frequency to five times.
    ((-10, -8, -6, -4, -2, -1, 0, 1, 2, 4, 6, 8, 10, 12), 16),
    ((-1, 0, 1), 3),
)
_NIGHTS_IN_BATCH, _PLACES_IN_NIGHT, _NOISES_IN_NIGHT = 4, 48, 3
_JITTER_FRAMES = 3.0  # The reference is embedded only at every tenth frame.
_SAME_FRAMES = 10
_DETUNING_SEMITONES = 0.12
_NOISE_PENALTY = 1.5
_LEARNING_RATE = 0.012


class _TorchNet(torch.nn.Module):
    """`livealign.model.embedding.embed`, with gradients. Channels are the last axis."""

    def __init__(self, examples: torch.Tensor) -> None:
        super().__init__()
        self.scales = 1 / (examples.square().mean((0, 1)).sqrt() + 1e-3)
        inputs = INPUTS, *(outputs for _, outputs in _SHAPE[:-1])
        self.layers = torch.nn.ModuleList(
            torch.nn.Linear(len(taps) * count, outputs)
            for (taps, outputs), count in zip(_SHAPE, inputs, strict=True)
        )
        self.log_sharpness = torch.nn.Parameter(torch.tensor(2.3))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        values = self._convolve(0, inputs * self.scales).relu()
        values = self._convolve(1, values).relu().unflatten(1, (-1, OCTAVE_BANDS)).sum(1)
        values = self._convolve(3, self._convolve(2, values).relu())
        values = values - values.mean(1, keepdim=True)
        return values / (1 + values.square().sum((1, 2), keepdim=True)).sqrt()

    def _convolve(self, number: int, values: torch.Tensor) -> torch.Tensor:
        taps, layer = _SHAPE[number][0], self.layers[number]
        margin, (_, bands, inputs) = max(map(abs, taps)), values.shape
        if number >= 2:
            values = torch.cat((values[:, -margin:], values, values[:, :margin]), 1)
        else:
            values = functional.pad(values, (0, 0, margin, margin))
        return (
            _Taps.apply(values, layer.weight.view(-1, len(taps), inputs), taps, bands) + layer.bias
        )

    def export(self) -> Net:
        layers = []
        for layer, (taps, outputs) in zip(self.layers, _SHAPE, strict=True):
            weights = layer.weight.detach().reshape(outputs, len(taps), -1)
            weights = weights * (1 if layers else self.scales)
            layers.append(
                Layer(weights.numpy(), layer.bias.detach().numpy().copy(), np.array(taps))
            )
        return Net(*layers)


class _Taps(torch.autograd.Function):
    """A convolution with uneven taps, as products of shifted views. Nothing is copied."""

    @staticmethod
    def forward(context, padded, weights, taps, bands):
        context.save_for_backward(padded, weights)
        margin = (padded.shape[1] - bands) // 2
        context.taps, context.margin = taps, margin
        rows = padded.flatten(0, 1)
        result = rows.new_zeros(len(rows), len(weights))
        inner = result[margin:-margin]
        for number, tap in enumerate(taps):
            inner.addmm_(rows[margin + tap :][: len(inner)], weights[:, number].T)
        return result.unflatten(0, padded.shape[:2])[:, margin:-margin]

    @staticmethod
    def backward(context, gradient):
        (padded, weights), margin = context.saved_tensors, context.margin
        rows = padded.flatten(0, 1)
        inner = functional.pad(gradient, (0, 0, margin, margin)).flatten(0, 1)[margin:-margin]
        to_rows, to_weights = torch.zeros_like(rows), torch.empty_like(weights)
        for number, tap in enumerate(context.taps):
            to_weights[:, number] = inner.T @ rows[margin + tap :][: len(inner)]
            if context.needs_input_grad[0]:
                to_rows[margin + tap :][: len(inner)].addmm_(inner, weights[:, number])
        return to_rows.view_as(padded), to_weights, None, None


def train(nights: list[Night], *, steps: int) -> Net:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    net = _TorchNet(torch.cat([_batch(rng, nights)[0] for _ in range(8)]))
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.01, betas=(0.9, 0.98))
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, steps, pct_start=0.1)
    losses = []
    for step in range(1, steps + 1):
        loss = _loss(net, *_batch(rng, nights))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 200 == 0:
            print(f"embedding, step {step}: loss {np.mean(losses[-200:]):.3f}", flush=True)
    return net.export()


def _batch(rng: Generator, nights: list[Night]) -> tuple[torch.Tensor, np.ndarray, np.ndarray]:
    """Return inputs for live frames, their reference frames and noise; their keys and places."""
    live, written, noise, semitones, places = [], [], [], [], []
    for number in rng.choice(len(nights), _NIGHTS_IN_BATCH, replace=False):
        night = nights[number]
        played = np.flatnonzero(np.isfinite(night.places))
        first = rng.integers(len(played), size=_PLACES_IN_NIGHT // 2)
        chosen = played[np.append(first, first - rng.integers(12, 60, len(first))).clip(0)]
        jittered = night.places[chosen] + rng.normal(0, _JITTER_FRAMES, len(chosen))
        jittered = np.rint(jittered).astype(int).clip(0, len(night.reference.frames) - 1)
        live += [net_inputs(night.frames, t) for t in chosen]
        written += [net_inputs(night.reference.frames, place) for place in jittered]
        noises = rng.choice(np.append(0, np.flatnonzero(night.is_noise)), _NOISES_IN_NIGHT)
        noise += [net_inputs(night.frames, t) for t in noises]
        detuning = _DETUNING_SEMITONES * (night.reference.content == "music")
        semitones.append(night.semitones + rng.normal(0, detuning, len(chosen)))
        places.append(jittered + 1e6 * number)
    inputs = torch.from_numpy(np.ascontiguousarray(np.transpose(live + written + noise, (0, 2, 1))))
    return inputs, np.concatenate(semitones), np.concatenate(places)


def _loss(
    net: _TorchNet, inputs: torch.Tensor, semitones: np.ndarray, places: np.ndarray
) -> torch.Tensor:
    count = len(places)
    live, written, noise = net(inputs).split((count, count, len(inputs) - 2 * count))
    sources = np.arange(OCTAVE_BANDS) + BANDS_PER_SEMITONE * semitones[:, None]
    distances = (sources[:, :, None] - np.arange(OCTAVE_BANDS) + 1) % OCTAVE_BANDS - 1
    live = torch.from_numpy((1 - np.abs(distances)).clip(0).astype(np.float32)) @ live
    logits = live.flatten(1) @ written.flatten(1).T * net.log_sharpness.exp()
    is_twin = (np.abs(places[:, None] - places) < _SAME_FRAMES) & ~np.eye(count, dtype=bool)
    logits, answers = logits.masked_fill(torch.from_numpy(is_twin), -1e4), torch.arange(count)
    loss = functional.cross_entropy(logits, answers) + functional.cross_entropy(logits.T, answers)
    return loss / 2 + _NOISE_PENALTY * noise.square().sum((1, 2)).mean()
