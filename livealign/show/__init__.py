"""A live show: sources -> engine -> sinks and console."""
