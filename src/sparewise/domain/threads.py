"""Working on a few pieces of a long table or a large catalogue at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

Result = TypeVar("Result")


def in_turn(jobs: Iterable[Callable[[], Result]], threads: int = 2) -> Iterator[Result]:
    """Each job's result, in order. Few are begun before their results are asked for.

    >>> list(in_turn([lambda: "first", lambda: "second"]))
    ['first', 'second']
    """
    waiting = iter(jobs)
    with ThreadPoolExecutor(threads) as pool:
        try:
            begun: deque[Future[Result]] = deque(map(pool.submit, islice(waiting, threads + 1)))
            while begun:
                yield begun.popleft().result()
                begun.extend(map(pool.submit, islice(waiting, 1)))
        finally:
            pool.shutdown(cancel_futures=True)
