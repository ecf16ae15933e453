"""Where the fit starts from."""

import numpy as np

from livealign.model.detector import Detector
from livealign.model.embedding import Net
from livealign.model.emissions import Emissions
from livealign.model.parameters import Matching, Parameters, Reading, Searching
from livealign.model.prior import Prior
from livealign.model.transitions import Transitions


def first_guess(net: Net, energy: float) -> Parameters:
    """`energy` is the embedding's median squared length, which sets the scale of its scores."""
    unfitted = Detector(*[np.zeros(0, np.float32)] * len(Detector._fields))
    return Parameters(
        net,
        Emissions(
            frame_weight=0.8,
            frame_resemblance=0.7,
            onset_weight=0.7,
            onset_resemblance=0.75,
            embedding_weight=0.3 / energy**2,
            embedding_resemblance=0.6,
            fermata=0.9,
            quiet=1.0,
            loudness_weight=0.4,
        ),
        Transitions(
            tempo_walk=0.004,
            tempo_jump=0.005,
            stop=2e-4,
            resume=0.01,
            jump_spread=0.2,
            mean_frames=500.0,
            prior_frames=12.0,
            max_mean_log_tempo=0.8,
        ),
        Reading(
            leading_odds=3.0,
            lag_frames=2.0,
            max_lead_frames=20.0,
            first_gain=0.1,
            least_gain=0.01,
            settling_frames=10.0,
            octave_margin=0.2,
        ),
        Searching(
            sharpness=6.0 / energy,
            saturation=0.85 * energy,
            silence=0.1 * energy,
            step_spread=0.8,
            leave=8e-4,
            leave_in_doubt=0.02,
            enter=0.1,
            drift=0.07,
            unlikely=1e-3,
            favour=0.6,
            par=0.6,
            least_fit=0.1,
        ),
        Prior(
            unheard=0.5,
            top=0.1,
            elsewhere=0.1,
            other_piece=0.2,
            segue=0.006,
            first_key=0.4,
            key_change=0.003,
            spread_frames=30.0,
            distance_frames=1000.0,
            fastest_tempo=2.5,
        ),
        unfitted,
        Matching(chance=0.0, usual=1.0, detector=unfitted),
    )
