"""The running pipeline: audio in, positions out."""
