"""A step of a run: a function whose arguments name its inputs."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

Values = dict[str, Any]


class Each(list[Any]):
    """A value for each partition, of which a step that goes by partition gets its own."""


class Step(NamedTuple):
    """`gives` names the function's result, or each part of it. Neighbours with the same `stage` are one task.

    A step that goes `by_partition` keeps what it gives there. The last parts of its result, which `tells` names, go to
    the steps on the whole catalogue, as lists with an entry for each partition.
    """

    stage: str
    function: Callable[..., Any]
    gives: tuple[str, ...] = ()
    flows: tuple[str, ...] = ("check", "review", "stratify", "backtest")
    by_partition: bool = False
    tells: tuple[str, ...] = ()

    @property
    def takes(self) -> tuple[str, ...]:
        return _parameters(self.function)

    def results(self, values: Values) -> Values:
        names, result = self.gives + self.tells, self.function(**{name: values[name] for name in self.takes})
        return dict(zip(names, (result,) if len(names) == 1 else result or (), strict=True))


@cache
def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


def own_values(values: Values, partition: int) -> Values:
    return {name: value[partition] if isinstance(value, Each) else value for name, value in values.items()}
