"""Compiling a kernel, and running it over partitions of the items."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from sparewise.models.numerics.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])
Arrays = tuple[NDArray[Any], ...]
Job = Callable[[], Arrays]

# The partitions depend on the number of items alone, so that results never depend on the machine.
MOST_PARTITIONS, LEAST_IN_LARGE_CATALOGUE = 32, 1000
least_items: ContextVar[int] = ContextVar("least_items", default=64)


def kernel(function: Function) -> Function:
    """Compile a function, cached on disk and free of the GIL.

    numba's own threading layer is unsafe under concurrent tasks, so kernels are serial and `over_items` spreads them.
    """
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that is called very often, and neither makes nor returns an array. It counts no references."""
    return _compiled(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """An inner kernel that is copied into each caller, since passing its arrays would take longer than its work."""
    return _compiled(function, _nrt=False, forceinline=True)


def fused_kernel(function: Function) -> Function:
    """A kernel that may multiply and add in one instruction."""
    return _compiled(function, fastmath={"contract"})


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no folder in which numba may write
        return cast(Function, numba.njit(**options)(function))


def for_kernel(value: Any) -> Any:
    """Arrays, also in a named tuple, in one layout and writable, or numba would compile a variant for each kind."""
    if hasattr(value, "_make"):
        return value._make(map(for_kernel, value))
    return np.require(value, requirements=["C", "W"]) if isinstance(value, np.ndarray) else value


def run_on_threads(jobs: Sequence[Job]) -> Iterable[Arrays]:
    """Run the jobs on every core of this machine."""
    if len(jobs) == 1:
        return [jobs[0]()]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda job: job(), jobs))


job_runner: ContextVar[Callable[[Sequence[Job]], Iterable[Arrays]]] = ContextVar("job_runner", default=run_on_threads)


@contextmanager
def kernels_here() -> Iterator[None]:
    """For a share of a large catalogue: on this machine, and in larger pieces, since each costs some overhead."""
    runner, earlier = job_runner.set(run_on_threads), least_items.set(LEAST_IN_LARGE_CATALOGUE)
    try:
        yield
    finally:
        job_runner.reset(runner)
        least_items.reset(earlier)


def over_items(
    function: Callable[..., Arrays], per_item: Sequence[Any], *shared: Any, counts: Ints | None = None
) -> Arrays:
    """Call `function(*rows_of_each_array, *shared)` on partitions of the items, and join what it returns.

    `per_item` holds arrays and named tuples of them. With `counts`, an array may instead have so many entries, at least
    one, for each item. The function returns a tuple of arrays, each joined along its first axis. It must not write to
    its arguments, since a partition may run on another machine.

    >>> over_items(lambda x, k: (k * x,), [np.arange(3)], 2)
    (array([0, 2, 4]),)
    """
    count = len(per_item[0] if counts is None else counts)
    partitions = min(max(count // least_items.get(), 1), MOST_PARTITIONS)
    edges = np.linspace(0, count, partitions + 1).astype(np.int64)
    entry_edges = edges if counts is None else np.append(0, counts.cumsum())[edges]

    def cut(values: Any) -> list[Any]:
        if hasattr(values, "_make"):
            return [values._make(arrays) for arrays in zip(*map(cut, values), strict=True)]
        array = for_kernel(np.asanyarray(values))
        return np.split(array, (edges if len(array) == count else entry_edges)[1:-1])

    if numba.extending.is_jitted(function):  # pickled whole, it would be compiled again on every worker
        function = partial(_call_by_name, function.py_func.__module__, function.py_func.__name__)
    jobs = [partial(function, *arguments, *shared) for arguments in zip(*map(cut, per_item), strict=True)]
    return tuple(np.concatenate(parts) for parts in zip(*job_runner.get()(jobs), strict=True))


def _call_by_name(module: str, name: str, *arguments: Any) -> Arrays:
    return cast(Arrays, getattr(import_module(module), name)(*arguments))
