"""Samples: decoding, mixing, resampling and stretching."""
