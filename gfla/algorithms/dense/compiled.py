"""One text for a recursion: Python runs its top, and one compiled call all that is below."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar, cast

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.blocks import Block
from gfla.kernels.compiler.calls import compiled_as, subroutine
from gfla.kernels.compiler.tracing import for_tracing
from gfla.kernels.layout.work_space import work_space

Rest = ParamSpec("Rest")
Result = TypeVar("Result")
Recursion = Callable[Concatenate[AbstractPlan, Rest], Result]


def _on_panes(argument: object, space: int) -> object:
    if isinstance(argument, Block):
        return argument.pane(space)
    if isinstance(argument, tuple):
        return for_tracing(type(argument), _on_panes(argument[0], space), *argument[1:])
    return argument


def compiled_when_small(function: Recursion[Rest, Result]) -> Recursion[Rest, Result]:
    """The function may use only what a `CompiledPlan` and a `Pane` share with plans and blocks.

    Its arguments are positional. A block may also be the first member of a named tuple.
    """
    twin = subroutine(function)

    @compiled_as(twin)
    @wraps(function)
    def run(plan: AbstractPlan, /, *arguments: Rest.args, **options: Rest.kwargs) -> Result:
        members = (x[0] if isinstance(x, tuple) else x for x in arguments)
        if (lower := plan.lower_levels([x for x in members if isinstance(x, Block)])) is None:
            return function(plan, *arguments, **options)
        space = work_space()
        on_panes = cast(Callable[..., Result], twin)
        return on_panes(lower.plan, *(_on_panes(x, space) for x in arguments))

    return run
