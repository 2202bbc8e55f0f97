"""The HTML report of `cixing evaluate`."""
