"""A command's options, made from the declaration of its settings."""

from collections.abc import Callable, Sequence
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Option

from livealign.show.schema import Setting, settings_of

_Command = Callable[..., None]


def with_flags(declaration: Any) -> Callable[[_Command], _Command]:
    """Put an option for each setting in the place of `**flags`. One that is not given is None."""

    def decorate(command: Any) -> Any:
        parameters = list(signature(command).parameters.values())[:-1]
        for name, setting in settings_of(declaration).items():
            if flag := setting.flag:
                dashed = (flag.name or name).replace("_", "-")
                option = Option(f"--{dashed}", metavar=flag.metavar, help=flag.help)
                kind: Any = Annotated[_as_typed(setting), option]
                parameters.append(
                    Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
                )
        command.__signature__ = signature(command).replace(parameters=parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def _as_typed(setting: Setting) -> Any:
    """Return the one type that stands, on a command line, for all that a setting may be."""
    choices = get_args(setting.type)
    if setting.is_path:
        return list[Path] if choices else Path
    if Sequence[str] in choices:
        return list[str]
    return str if str in choices else setting.type
