"""A user's TOML or dict, checked: settings, priors and presets."""

import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from hivbayes.errors import Faults, InputError, suggest
from hivbayes.readers.encoding import as_utf8
from hivbayes.readers.limits import UnreadableError

MOST_TOML_BYTES = 1_000_000

Config = str | Path | Mapping[str, Any]
Checked = TypeVar("Checked", bound=BaseModel)


def read_config(config: Config | None, name: str) -> tuple[dict[str, Any], str]:
    """The content, and what messages call it. `name` stands in where there is no file."""
    if config is None or isinstance(config, Mapping):
        return dict(config or {}), name
    if not isinstance(config, str | Path):
        raise InputError(f"{name} must be a TOML file's path or a dict, not {type(config).__name__}.")
    return read_toml(Path(config).expanduser()), str(config)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_TOML_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > MOST_TOML_BYTES:
        raise InputError(
            f"{path} is above the limit of 1 MB for a TOML file. Check that it is the right file."
        )
    try:
        text = re.sub(r"\r\n?", "\n", as_utf8(data)[0].decode()).replace("\xa0", " ")
        return tomllib.loads(text)
    except UnreadableError:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.") from None
    except RecursionError:
        raise InputError(f"{path} nests its brackets too deeply. Check that it is the right file.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. {_toml_remedy(text, str(error))}") from None


def validated(kind: type[Checked], values: Mapping[str, Any], source: str) -> Checked:
    """An instance of a pydantic model, or one error that lists every fault."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        faults = Faults()
        for fault in error.errors():
            where = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
            reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
            if fault["type"] == "extra_forbidden":
                known = _names_at(kind, fault["loc"][:-1])
                faults.add(source, f"there is no setting {where!r}", suggest(fault["loc"][-1], known))
            elif fault["type"] == "missing":
                faults.add(source, f"{where} is missing", "Add it.")
            elif not where or isinstance(fault["input"], Mapping):
                faults.add(source, f"{where}: {reason}" if where else reason, "Correct it.")
            else:
                shown = repr(fault["input"])[:80]
                faults.add(source, f"{where} = {shown} is not allowed", f"{reason[0].upper()}{reason[1:]}.")
        faults.raise_if_any()
        raise


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table."""
    result = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if nested else value
    return result


def _names_at(kind: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        if part in fields:
            kind = _model_within(fields[str(part)].annotation) or kind
    return [field.alias or name for name, field in kind.model_fields.items()]


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_model_within, typing.get_args(annotation))), None)


def _toml_remedy(text: str, message: str) -> str:
    found = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    if re.search("[“”‘’]", line):
        return 'Replace the curly quotes by straight ones (").'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point, not a comma."
    if "\\" in line:
        return "Write paths with forward slashes, or in single quotes."
    return 'Each line reads name = value, with text in quotes, such as beta = "exponential(5)".'
