"""Running a user's own pipeline in the test's process."""

import uuid

import apache_beam as beam
from apache_beam.runners.portability.fn_api_runner import FnApiRunner

_KEPT = {}


def _keep(key, element):
    _KEPT[key].append(element)


def collected(build):
    """The elements of the PCollection that `build(pipeline)` gives, or a list for each of several."""
    pipeline = beam.Pipeline(FnApiRunner())
    built = build(pipeline)
    several = built if isinstance(built, tuple) else (built,)
    keys = [uuid.uuid4().hex for _ in several]
    for key, values in zip(keys, several, strict=True):
        _KEPT[key] = []
        values | key >> beam.Map(lambda element, key=key: _keep(key, element))
    pipeline.run()
    found = [_KEPT.pop(key) for key in keys]
    return found if isinstance(built, tuple) else found[0]
