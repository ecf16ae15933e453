"""Makes the follower's fitted parameters from rendered material. See docs/training.md."""
