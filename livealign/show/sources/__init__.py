"""Devices, files and pipes as live input."""
