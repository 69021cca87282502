"""YAML with no surprises: repeated keys are errors, `1e-3` is a number, and each value knows its line."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from obsinv.errors import InputError
from obsinv.files.text import decode, read_bytes

MAX_MEGABYTES = 1
MAX_DEPTH = 30

Keys = tuple[str | int, ...]


@dataclass
class Document:
    """Mappings merged as Snakemake merges configs: key by key, with lists replaced whole."""

    name_lists: tuple[str, ...]  # the keys whose lists hold names, in which 007 is not 7
    text_mappings: tuple[str, ...] = ()  # the keys whose mappings' values are text, or else null
    content: dict[str, Any] = field(default_factory=dict)
    sources: dict[Keys, tuple[Path, int | None]] = field(default_factory=dict)
    paths: list[Path] = field(default_factory=list)  # in the order of merging
    notes: list[str] = field(default_factory=list)

    def read(self, path: Path, expected: str) -> None:
        self.paths.append(path)
        text = decode(path, read_bytes(path, MAX_MEGABYTES), self.notes)
        try:
            root = yaml.compose(text.expandtabs() if path.suffix == ".json" else text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            raise InputError(f"{path}{line}: this is not valid YAML: {error.problem}") from None
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(f"{path}: this is not valid YAML: {error}") from None
        content = _Reader(path, self).value(root, ()) if root else None
        if not isinstance(content or {}, dict):
            raise InputError(f"{path}: {expected}")
        _merge(self.content, content or {})

    def override(self, values: dict[str, Any], source: str) -> None:
        """Merge in what `--config` or another workflow gave, where numbers may arrive as text."""
        self.paths.append(Path(source))
        _merge(self.content, self._typed(values, ()))

    def source(self, keys: Keys) -> tuple[Keys, Path, int | None] | None:
        """Return the longest start of `keys` that someone wrote, and where."""
        written = (keys[:length] for length in range(len(keys), 0, -1) if keys[:length] in self.sources)
        return next(((start, *self.sources[start]) for start in written), None)

    def place(self, keys: Keys) -> str:
        dotted = ".".join(map(str, keys)) or "the config"
        if (source := self.source(keys)) is None:
            return dotted
        _, path, line = source
        return f"{path}, line {line}: {dotted}" if line else f"{path}: {dotted}"

    def _typed(self, value: Any, keys: Keys) -> Any:
        self.sources[keys] = self.paths[-1], None
        if isinstance(value, dict):
            return {str(key): self._typed(entry, (*keys, str(key))) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [self._typed(entry, (*keys, at)) for at, entry in enumerate(value)]
        return self.plain(str(value), keys) if isinstance(value, str | Path) else value

    def plain(self, text: str, keys: Keys) -> Any:
        is_name = len(keys) > 1 and keys[-2] in self.name_lists and isinstance(keys[-1], int)
        is_text = len(keys) > 1 and keys[-2] in self.text_mappings and scalar(text) is not None
        return text if is_name or is_text else scalar(text)


def scalar(text: str) -> Any:
    """Return an unquoted value, by the rules of YAML 1.2."""
    words = {"": None, "~": None, "null": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    if re.fullmatch(r"[-+]?[0-9](_?[0-9]){0,99}", text):
        return int(text)
    if re.fullmatch(r"[-+]?([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", text, re.IGNORECASE):
        return float(text)
    if re.fullmatch(r"[-+]?\.(inf|nan)", text, re.IGNORECASE):
        return float(text.replace(".", ""))
    return text


def as_yaml(value: object) -> str:
    """Return a value as a user would type it: in quotes only where YAML needs them."""
    if isinstance(value, str) and re.fullmatch(r"[^\W\d]([\w .]*\w)?", value) and scalar(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False).replace("Infinity", ".inf")


@dataclass
class _Reader:
    path: Path
    document: Document
    size: int = 0

    def value(self, node: yaml.Node, keys: Keys, depth: int = 0) -> Any:
        self.size += 2 + (len(node.value) if isinstance(node, yaml.ScalarNode) else 0)
        if self.size > MAX_MEGABYTES * 10**6 or depth > MAX_DEPTH:
            raise self.error(
                node, f"with aliases expanded, the config is past the limit of {MAX_MEGABYTES} MB"
            )
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else self.document.plain(node.value, keys)
        if isinstance(node, yaml.SequenceNode):
            for at, entry in enumerate(node.value):
                self.document.sources[*keys, at] = self.path, entry.start_mark.line + 1
            return [self.value(entry, (*keys, at), depth + 1) for at, entry in enumerate(node.value)]

        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, entry in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(key, "a key must be plain text")
            self.size += len(key.value)
            if key.tag.endswith(":merge"):
                for parent in entry.value if isinstance(entry, yaml.SequenceNode) else [entry]:
                    if not isinstance(parent, yaml.MappingNode):
                        raise self.error(key, "<< needs keys with values")
                    inherited = self.value(parent, keys, depth + 1) | inherited
            elif key.value in own:
                first = self.document.sources[*keys, key.value][1]
                dotted = ".".join(map(str, (*keys, key.value)))
                advice = "" if isinstance(entry, yaml.ScalarNode) else ". Join the entries of both under one"
                raise self.error(
                    key, f"{dotted}: the key {key.value!r} is repeated; it is also on line {first}{advice}"
                )
            else:
                self.document.sources[*keys, key.value] = self.path, key.start_mark.line + 1
                own[key.value] = self.value(entry, (*keys, key.value), depth + 1)
        return inherited | own

    def error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {message}")


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            _merge(base[key], value)
        else:
            base[key] = value
