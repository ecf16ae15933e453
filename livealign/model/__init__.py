"""The hidden Markov model that the follower and the aligner share. See docs/how-it-works.md.

`states`, `transitions` and `emissions` define it, and `parameters` holds its numbers. `forward` and
`smoother` are the two ways of inference in it. A place is a frame of the reference, and a tempo is
places for each live frame.
"""
