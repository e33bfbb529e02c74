"""For a command that takes another's options, so that they are written once."""

import inspect
from collections.abc import Callable, Collection
from typing import TypeVar

Command = TypeVar("Command", bound=Callable[..., None])


def with_options_of(other: Callable[..., None], less: Collection[str] = ()) -> Callable[[Command], Command]:
    """The decorated command gets them as keywords, after its own parameters."""

    def decorate(command: Command) -> Command:
        own = [
            each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD
        ]
        borrowed = [each for each in inspect.signature(other).parameters.values() if each.name not in less]
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *borrowed)]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate
