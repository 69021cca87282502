"""The mathematics: no files, no pandas, no Snakemake."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path


class Source:
    """This folder's source files at one moment, by which compiled kernels are matched to them."""

    def __init__(self) -> None:
        folder = Path(__file__).parent
        self.paths = {
            ".".join([__name__, *path.relative_to(folder).with_suffix("").parts]).removesuffix(
                ".__init__"
            ): path
            for path in folder.rglob("[!.]*.py")
            if path.is_file()
        }
        self.texts = {module: path.read_bytes() for module, path in self.paths.items()}
        self.edit_times = {module: path.stat().st_mtime_ns for module, path in self.paths.items()}

    @cached_property
    def compiled_modules(self) -> list[str]:
        """The modules that compiled code can depend on: those with a kernel, and all that they import."""
        modules = [
            module for module, text in self.texts.items() if b"\n@kernel\n" in text.replace(b"\r", b"")
        ]
        for module in modules:
            modules += (self.texts.keys() & _imports(self.texts[module])) - set(modules)
        return sorted(modules)

    @cached_property
    def digest(self) -> str:
        """A hash of the contents of those modules alone, so that it survives a move or a reinstall."""
        texts = (self.texts[module] for module in self.compiled_modules)
        return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]

    def is_current(self) -> bool:
        """Whether those modules are untouched. Their edit times also show an edit that was taken back."""
        return all(
            self.paths[module].stat().st_mtime_ns == self.edit_times[module]
            and self.paths[module].read_bytes() == self.texts[module]
            for module in self.compiled_modules
        )


def _imports(text: bytes) -> Iterator[str]:
    """Every name that may be a module that the text imports. The package has no relative imports."""
    statements: list[ast.AST] = [ast.parse(text)]
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names))
        statements += (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))


# Read here, before any other module of this folder is imported.
SOURCE_AT_IMPORT = Source()
