"""Soft DTW with tempo as a state: a belief over a stretch of the reference, frame by frame.

Classic DTW keeps the cheapest path into each cell. Here all paths are summed, as probabilities,
so the result is a distribution: it has a place between frames, and it knows when it is unsure.
"""

import numpy as np

from livealign.jit import kernel

TEMPI = np.geomspace(0.35, 1 / 0.35, 17).astype(np.float32)
HELD = len(TEMPI)  # The belief's last row: standing still while the piece is not being played.

# Chances in each frame.
_DRIFT = 0.006  # To each neighbouring tempo.
_LURCH = 0.005  # To any tempo, most likely one near the performance's own.
_STOP, _RESUME = 1e-4, 0.01
_LURCH_SPREAD = 0.3  # In log tempo.
_USUAL_TEMPO_FRAMES = 500
_MAX_USUAL_LOG_TEMPO = 0.55  # A crawl is how a held chord passes for music, so it is never usual.
# The usual log tempo, and the frames behind it: as if a little had been played as in the reference.
_FIRST_USUAL = 0.0, 25.0
# No place is ever ruled out, so the belief can recover, and no slow denormal ever appears.
_LEAST_BELIEF = 1e-25
_LOG_TEMPI = np.log(TEMPI)
_MARGIN = int(TEMPI[-1]) + 1


class Lattice:
    """The chance of each (tempo, place) among `width` consecutive places.

    Attributes
    ----------
    belief : np.ndarray
        `(tempi + 1, width)`, summing to one.
    mass : np.ndarray
        `(width,)`: the chance of each place, at any tempo or held.
    tempo : float
        The expected tempo, if the piece is being played.
    held : float
        The chance that it is not.
    wavering : float
        How far the tempo is from that of the last seconds, as a log ratio.
    """

    def __init__(self, prior: np.ndarray, *, held: float) -> None:
        self.mass = (prior / prior.sum()).astype(np.float32)
        self.belief = _first_belief(self.mass, held)
        self.tempo, self.held, self.wavering = 1.0, held, 0.0
        self._usual = np.array(_FIRST_USUAL)
        self._spare = np.empty_like(self.belief)

    def step(self, likelihood: np.ndarray) -> float:
        """Move on by a frame, and weigh each place by how well it explains that frame.

        `likelihood` is relative to that of being held. Returns the log of its expected value:
        the frame's evidence that the piece is being played here.
        """
        self.belief, self._spare = self._spare, self.belief
        evidence, self.tempo, self.held, self.wavering = _step(
            self._spare, self.belief, self.mass, likelihood, self._usual
        )
        return evidence

    def slide(self, places: int) -> None:
        """Drop places at the front and add as many at the back; the other way if negative."""
        _slide(self.belief, self.mass, places)


@kernel
def quantile(mass: np.ndarray, share: float) -> float:
    """Return the place, between whole ones, with this share of the mass before it."""
    remaining = share * _total(mass)
    for place in range(len(mass)):
        if remaining < mass[place]:
            return float(place - 0.5 + remaining / mass[place])
        remaining -= mass[place]
    return len(mass) - 1.0


@kernel
def mass_near(mass: np.ndarray, place: int, reach: int) -> float:
    return float(_total(mass[max(place - reach, 0) : max(place + reach, 0)]))


@kernel
def both_ways(
    likelihoods: np.ndarray, firsts: np.ndarray, room: np.ndarray, forward_reach: int, reach: int
) -> np.ndarray:
    """Find each frame's place from the frames before it and those after it.

    `likelihoods` has a row for each frame, whose places begin at `firsts`. `room` has space for a
    belief for each. Returns six rows: the place, the chance of being held, and the mass within
    `reach`; then, from the forward pass alone, the evidence, the mass within `forward_reach` of
    its own place, and the wavering.
    """
    count, width = likelihoods.shape
    table, flat = np.empty((6, count)), np.full(width, 1 / width, np.float32)
    mass, usual = flat.copy(), np.array(_FIRST_USUAL)
    belief = _first_belief(mass, 0.5)
    for t in range(count):
        _slide(belief, mass, firsts[t] - firsts[max(t - 1, 0)])
        table[3, t], _, _, table[5, t] = _step(belief, room[t], mass, likelihoods[t], usual)
        table[4, t] = mass_near(mass, round(quantile(mass, 0.5)), forward_reach)
        _copy(room[t].reshape(-1), belief.reshape(-1))
    # With both axes reversed, the model is its own mirror image.
    mass, usual = flat.copy(), np.array(_FIRST_USUAL)
    belief, spare = _first_belief(mass, 0.5), np.empty_like(belief)
    for t in range(count - 1, -1, -1):
        _slide(belief, mass, firsts[min(t + 1, count - 1)] - firsts[t])
        _step(belief, spare, mass, likelihoods[t, ::-1].copy(), usual)
        belief, spare = spare, belief
        both, table[1, t] = _combine(room[t], belief, likelihoods[t])
        place = quantile(both, 0.5)
        table[0, t], table[2, t] = firsts[t] + place, mass_near(both, round(place), reach)
    return table


@kernel
def _combine(
    forward: np.ndarray, mirrored: np.ndarray, likelihood: np.ndarray
) -> tuple[np.ndarray, float]:
    """Multiply the two beliefs, in double precision, since both may be tiny."""
    width = len(likelihood)
    mass, held = np.zeros(width), 0.0
    for k in range(HELD):
        for j in range(width):
            mass[j] += np.float64(forward[k, j]) * mirrored[k, np.uint64(width - 1 - j)]
    for j in range(width):
        standing = np.float64(forward[HELD, j]) * mirrored[HELD, np.uint64(width - 1 - j)]
        mass[j] = mass[j] / likelihood[j] + standing  # Both beliefs have counted this frame.
        held += standing
    total = mass.sum()
    return (mass / total).astype(np.float32), held / total


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(target)):  # Many times quicker than assigning a slice.
        target[i] = source[i]


@kernel
def _total(values: np.ndarray) -> np.float32:
    total = np.float32(0)
    for i in range(len(values)):
        total += values[i]
    return total


@kernel
def _lurch_targets(usual_log_tempo: float) -> np.ndarray:
    chances = np.exp(-np.abs(_LOG_TEMPI - usual_log_tempo) / _LURCH_SPREAD)
    return np.asarray(chances / _total(chances), np.float32)


@kernel
def _first_belief(mass: np.ndarray, held: float) -> np.ndarray:
    shares = np.append(_lurch_targets(0.0) * np.float32(1 - held), np.float32(held))
    belief = np.empty((len(shares), len(mass)), np.float32)
    for k in range(len(shares)):
        for j in range(len(mass)):
            belief[k, j] = shares[k] * mass[j]
    return belief


@kernel
def _step(
    before: np.ndarray,
    after: np.ndarray,
    mass: np.ndarray,
    likelihood: np.ndarray,
    usual: np.ndarray,
) -> tuple[float, float, float, float]:
    f32, width = np.float32, len(mass)
    targets, lurching = _lurch_targets(usual[0]), np.empty(width, f32)
    for j in range(width):
        standing = before[HELD, j]
        moving = max(mass[j] - standing, f32(0))
        lurching[j] = f32(_LURCH) * moving + f32(_RESUME) * standing
        after[HELD, j] = mass[j] = f32(1 - _RESUME) * standing + f32(_STOP) * moving

    padded = np.zeros(_MARGIN + width, f32)
    row, moving_total, tempo_total = padded[_MARGIN:], 0.0, 0.0
    for k in range(HELD):
        slower, faster = max(k - 1, 0), min(k + 1, HELD - 1)
        for j in range(width):
            row[j] = (
                f32(1 - 2 * _DRIFT - _LURCH - _STOP) * before[k, j]
                + f32(_DRIFT) * (before[slower, j] + before[faster, j])
                + targets[k] * lurching[j]
            )
        # A tempo between whole places splits its mass between the two around it.
        whole = int(TEMPI[k])
        part = f32(TEMPI[k] - whole)
        near, far, total = padded[_MARGIN - whole :], padded[_MARGIN - whole - 1 :], f32(0)
        for j in range(width):
            value = (near[j] + part * (far[j] - near[j])) * likelihood[j] + f32(_LEAST_BELIEF)
            after[k, j] = value
            mass[j] += value
            total += value
        moving_total += float(total)
        tempo_total += total * TEMPI[k]

    held_total = _total(after[HELD])
    scale, cells = f32(1 / (moving_total + held_total)), after.reshape(-1)
    for i in range(len(cells)):
        cells[i] *= scale
    for j in range(width):
        mass[j] *= scale
    tempo, held = tempo_total / moving_total, float(held_total * scale)
    departure = np.log(tempo) - usual[0]
    usual[1] = min(usual[1] + 1 - held, _USUAL_TEMPO_FRAMES)
    usual[0] += (1 - held) / usual[1] * departure
    usual[0] = min(max(usual[0], -_MAX_USUAL_LOG_TEMPO), _MAX_USUAL_LOG_TEMPO)
    return -np.log(scale), tempo, held, abs(departure)


@kernel
def _slide(belief: np.ndarray, mass: np.ndarray, places: int) -> None:
    if places == 0:
        return
    kept = max(len(mass) - abs(places), 0)
    spare = np.empty(kept, np.float32)
    for k in range(len(belief) + 1):
        row = belief[k] if k < len(belief) else mass
        source, target = row[max(places, 0) :], row[max(-places, 0) :]
        for j in range(kept):
            spare[j] = source[j]
        row[:] = 0
        for j in range(kept):
            target[j] = spare[j]
