"""Backends: the runners that a command's pipelines can have, and their flags."""
