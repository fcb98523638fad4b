"""Groups of options that several commands share, which Typer itself does not offer."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias

Command: TypeAlias = Callable[..., None]


def option_group(
    parameter: str, build: Callable[..., object], **defaults: Any
) -> Callable[[Command], Command]:
    """Give a command the options of `build` in place of its `parameter`, which gets what `build` returns."""
    options = {
        name: option.replace(default=defaults.get(name, option.default))
        for name, option in inspect.signature(build).parameters.items()
    }

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            built = build(**{name: arguments.pop(name) for name in options})
            command(**{parameter: built}, **arguments)

        own = [one for one in inspect.signature(command).parameters.values() if one.name != parameter]
        signature = inspect.Signature([*own, *options.values()])
        vars(run)["__signature__"] = signature
        run.__annotations__ = {name: one.annotation for name, one in signature.parameters.items()}
        return run

    return decorate
