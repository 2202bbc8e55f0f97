"""The tests run thousands of tiny pipelines, whose time would go to Python's and Beam's book-keeping."""

import functools
import gc
import types

from apache_beam.transforms import core


def reduce():
    """Collect garbage less often, and let Beam inspect each method of a DoFn only once."""
    gc.set_threshold(50_000)
    inspected = core.get_function_args_defaults

    @functools.lru_cache(1000)
    def of_method(function):
        return inspected(types.MethodType(function, object()))

    def remembered(function):
        if isinstance(function, types.MethodType):
            return of_method(function.__func__)
        return inspected(function)

    core.get_function_args_defaults = remembered
