"""The hidden Markov model that the follower and the aligner share."""
