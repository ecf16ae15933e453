"""The fine pass's numbers. They were set by hand, and half or twice any changes little."""

from livealign.aligner.background import Background
from livealign.model.transitions import Transitions

TRANSITIONS = Transitions(
    tempo_walk=0.015,  # About three steps each second.
    tempo_jump=0.005,  # Once in two seconds: single notes are stretched and hurried.
    stop=1e-3,  # Once in ten seconds,
    resume=0.01,  # for about a second.
    jump_spread=0.3,
    mean_frames=500.0,
    prior_frames=25.0,
    max_mean_log_tempo=0.55,  # A crawl is how a held chord passes for music, so it is no mean.
)

BACKGROUND = Background(
    resemblance=0.85,
    background_share=0.45,
    rest_score=0.33,
    background_silence_score=0.3,  # The background explains silence almost as well as a rest.
)
