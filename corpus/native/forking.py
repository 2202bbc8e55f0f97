"""Keeping a forked child from waiting for a lock that a thread of its parent held."""

import functools
import os
import sys
import threading
from typing import Any


def hold_across_forks(lock: Any) -> None:
    """Have a fork wait until no other thread holds a reentrant lock. Register inner locks first."""
    os.register_at_fork(
        before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
    )


def _renew_properties() -> None:
    """Before Python 3.12, each `cached_property` has one lock for all objects."""
    ours = [module for name, module in list(sys.modules.items()) if name.startswith("cixing.")]
    classes = (own for module in ours for own in vars(module).values() if isinstance(own, type))
    for member in (member for own in classes for member in vars(own).values()):
        if isinstance(member, functools.cached_property):
            vars(member)["lock"] = threading.RLock()


if sys.version_info < (3, 12):
    os.register_at_fork(after_in_child=_renew_properties)
