"""Bringing an output up to date with its inputs."""
