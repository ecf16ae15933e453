"""The hidden Markov model that the follower and the aligner share. See docs/how-it-works.md.

`states`, `transitions` and `emissions` define it within a beam, over frames and their `embedding`,
and `prior` beyond one. `forward` and `smoother` are two ways of inference, and `detector` judges
the result. `parameters` holds the fitted numbers. A place is a frame of the reference, and a tempo
is places for each live frame.
"""
