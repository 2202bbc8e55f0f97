"""Whole jobs and the command line. The commands are the interface; nothing here is public."""

__all__: list[str] = []
