"""Audio files and devices as blocks of samples, and the recorder."""
