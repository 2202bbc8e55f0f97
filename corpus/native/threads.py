"""Letting the local runner's idle workers help with a task that is under way.

A compressed file cannot be split, and the last shard of a stage would leave all but one core idle.
So a task works through its batches with `in_order`, which takes on a thread for each free core.
"""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Cores:
    """How many threads of this process may work, and how many do. On a cluster none are spare."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.free = 0

    @contextlib.contextmanager
    def offering(self, count: int) -> Iterator[None]:
        """Add so many cores while the block runs; a negative count takes them."""
        self._add(count)
        try:
            yield
        finally:
            self._add(-count)

    def _add(self, count: int) -> None:
        with self._lock:
            self.free += count


CORES = _Cores()


def spare_cores() -> int:
    """How many threads could help this one now."""
    return max(CORES.free, 0)


def spread(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`map`, on the cores that are free."""
    results: dict[int, Result] = {}

    def keep(number: int, item: Item) -> None:
        results[number] = work(item)

    in_order(lambda numbered: keep(*numbered), enumerate(items), lambda _: None)
    return [results[number] for number in range(len(results))]


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], finish: Callable[[Result], None]
) -> None:
    """`finish(work(item))` for each item. Only `work` runs in several threads at once."""
    numbered = enumerate(items)
    reading = threading.Lock()
    turn = threading.Condition()
    finished = 0
    errors = list[BaseException]()

    def step() -> bool:
        nonlocal finished
        try:
            with reading:
                taken = None if errors else next(numbered, None)
            if taken is None:
                return False
            result = work(taken[1])
            with turn:
                turn.wait_for(lambda: finished == taken[0] or errors)
                if not errors:
                    finish(result)
                finished += 1
                turn.notify_all()
        except BaseException as error:
            with turn:
                errors.append(error)
                turn.notify_all()
        return not errors

    def assist() -> None:
        with CORES.offering(-1):
            while CORES.free >= 0 and step():
                pass

    helpers: list[threading.Thread] = []
    while True:
        for _ in range(CORES.free):
            helpers.append(threading.Thread(target=assist, daemon=True))
            helpers[-1].start()
        if not step():
            break
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
