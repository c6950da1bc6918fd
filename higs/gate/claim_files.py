"""Runs users' claim files, each of them once, however they are named and however they import each other.

A file is known by its real path, and runs as a module of a private name. So two folders may each have a `lemmas.py`,
and a file called `random.py` takes nothing away from the libraries that higs uses.
"""

import builtins
import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from higs.basics.errors import InputError
from higs.claims import DECLARED, Claim
from higs.kernel.syntax import Rejected

PACKAGE = "__init__.py"
INSTALLED = tuple(sys.path)  # where modules are looked for, before any folder of the user's is added


@dataclass(frozen=True)
class ClaimFile:
    """A user's file that has been run."""

    path: Path
    docstring: str
    claims: tuple[Claim, ...]  # those that it declares, in order
    imported: tuple[Claim, ...]  # those of other modules that it has a name for
    position: int | None  # among the files that were named; None if it was only imported


def run(paths: Sequence[Path]) -> list[ClaimFile]:
    """Runs the files, and returns them with those that they import. An imported file comes before its importer."""
    for path in paths:
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        if path.suffix != ".py":
            raise InputError(f"{path} is not a Python file. A claim file's name ends in .py.")
    if not paths:
        return []
    importer = _Importer(paths)
    with importer.installed():
        for path in paths:
            try:
                importer.module(path)
            except (Exception, SystemExit) as error:
                kind = "" if isinstance(error, Rejected | InputError) else f"{type(error).__name__}: "
                raise InputError(f"{importer.place_of(error) or path} could not be loaded: {kind}{error}") from None
    if not any(file.claims or file.imported for file in importer.finished):
        subject = f"{paths[0]} has" if len(paths) == 1 else f"{', '.join(map(str, paths))} have"
        raise InputError(f"{subject} no claims. Put @claim(statement) above each proof.")
    return importer.finished


class _Importer:
    """Runs the files of one command, and answers their imports.

    An import looks beside the importing file first, as a script's does. Then Python looks for it, on a path that ends
    with the folders of the named files and those above them. What it finds in a named folder is run here too.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self.finished: list[ClaimFile] = []
        self._named: dict[Path, Path] = {}  # each file as the user spelt it, by its real path
        for path in paths:
            self._named.setdefault(path.resolve(), path)
        self._folders = list(dict.fromkeys(folder for path in paths for folder in _folders_of(path)))
        self._modules: dict[Path, ModuleType] = {}  # by the real path of a file, or of a folder with no __init__.py
        self._sources: list[str] = []  # the files as tracebacks name them
        self._aliases: list[str] = []  # the names under which Python has imported them

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Lets Python's own imports find the files. Afterwards it forgets them, so that a later load runs them anew."""
        beside = [*(path.parent for path in self._named), *self._folders]
        for folder in (*beside, *(folder.parent for folder in beside), Path.cwd()):
            if str(folder) not in sys.path:
                sys.path.append(str(folder))
        importlib.invalidate_caches()
        finders: list[Any] = sys.meta_path
        finders.insert(finders.index(PathFinder), self)
        try:
            yield
        finally:
            finders.remove(self)
            for name in self._aliases:
                sys.modules.pop(name, None)

    def place_of(self, error: BaseException) -> str:
        """Returns the innermost line of a user's file that led to the error, or "" if there is none."""
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in self._sources]
        return f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else ""

    def module(self, path: Path, alias: str = "") -> ModuleType:
        """Returns the module of a file or a folder, which is run the first time. `alias` is Python's name for it."""
        real = path.resolve()
        is_new = real not in self._modules
        if is_new:
            self._modules[real] = self._empty_module(self._named.get(real, path))
        if alias:
            sys.modules[alias] = self._modules[real]
            self._aliases.append(alias)
        if is_new and real.is_file():
            try:
                self._execute(self._named.get(real, path), self._modules[real])
            except BaseException:
                del self._modules[real]
                raise
        return self._modules[real]

    def _empty_module(self, path: Path) -> ModuleType:
        name = f"_claim_file_{len(self._sources)}"
        self._sources.append(str(path))
        module = sys.modules[name] = importlib.util.module_from_spec(ModuleSpec(name, None, origin=str(path)))
        module.__file__ = str(path)
        if path.is_dir() or path.name == PACKAGE:
            module.__path__ = [str(path if path.is_dir() else path.parent)]
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": partial(self._import, path)}
        return module

    def _execute(self, path: Path, module: ModuleType) -> None:
        before = len(DECLARED)
        # Compiled afresh: a cached copy could be that of an edit made within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
        elsewhere = {claim for file in self.finished for claim in file.claims}
        claims = tuple(claim for claim in DECLARED[before:] if claim not in elsewhere)
        imported = tuple(value for value in vars(module).values() if isinstance(value, Claim) and value not in claims)
        position = list(self._named).index(path.resolve()) if path.resolve() in self._named else None
        self.finished.append(ClaimFile(path, inspect.cleandoc(str(module.__doc__ or "")), claims, imported, position))

    def _import(
        self,
        importer: Path,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """Does what `__import__` does, for the file `importer`."""
        parts = name.split(".") if name else []
        if level:
            paths = _relative_import(importer, level, parts)
        elif not (paths := _absolute_import(importer, parts)):
            return builtins.__import__(name, globals, locals, fromlist)
        chain = [self.module(path) for path in paths]
        if not level:
            vars(chain[0]).setdefault("__getattr__", partial(_from_hidden_module, parts[0], paths[0]))
        for parent, part, child in zip(chain, parts if level else parts[1:], chain[1:], strict=False):
            setattr(parent, part, child)
        names = vars(chain[-1])
        for wanted in names.get("__all__", ()) if fromlist == ("*",) else fromlist or ():
            if wanted not in names and "__path__" in names and (found := _paths(Path(names["__path__"][0]), [wanted])):
                names[wanted] = self.module(found[0])
        return chain[-1] if fromlist else chain[0]

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Tells Python that a user's file is to be loaded here. It is part of the protocol of `sys.meta_path`."""
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.origin and spec.origin.endswith(".py") and name.partition(".")[0] != "higs":
            real = Path(spec.origin).resolve()
            if real in self._named or real in self._modules or real.parent in self._folders:
                loader: Any = self
                return ModuleSpec(name, loader, origin=spec.origin)
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Lets Python make a placeholder, which `exec_module` replaces."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """Puts the file's one module in the place of Python's."""
        assert placeholder.__spec__ and placeholder.__spec__.origin
        self.module(Path(placeholder.__spec__.origin), alias=placeholder.__name__)


def _folders_of(path: Path) -> list[Path]:
    """Returns the folder of a file, after that of the link to it, and then the folder that holds its package.

    A folder that libraries are installed in is left out, since only Python itself can load those.
    """
    folders = [path.parent.resolve(), path.resolve().parent]
    outside = next((folder for folder in path.resolve().parents if not (folder / PACKAGE).is_file()), folders[-1])
    return [folder for folder in dict.fromkeys([*folders, outside]) if not any(folder.glob("*.dist-info"))]


def _paths(folder: Path, parts: Sequence[str]) -> list[Path]:
    """Returns the file or the folder of each part of a dotted name, or nothing if one of them is not there."""
    paths = []
    for part in parts:
        files = [file for file in (folder / part / PACKAGE, folder / f"{part}.py") if file.is_file()]
        folder /= part
        if not (files or folder.is_dir()):
            return []
        paths.append(files[0] if files else folder)
    return paths


def _absolute_import(importer: Path, parts: Sequence[str]) -> list[Path]:
    """Returns the paths of a name that is beside the importer. A bare folder gives way to an installed module."""
    if parts[0] in ("higs", "__future__"):
        return []
    for folder in _folders_of(importer):
        paths = _paths(folder, parts)
        if paths and (paths[0].is_file() or not _is_installed(parts[0], paths[0])):
            return paths
    return []


def _relative_import(importer: Path, level: int, parts: Sequence[str]) -> list[Path]:
    """Returns the path of the package that so many dots mean, and those of the parts of the name in it."""
    for folder in (importer.parent.resolve(), importer.resolve().parent):
        package = folder.joinpath(*[".."] * (level - 1)).resolve()
        paths = _paths(package, parts)
        if paths or not parts:
            return [package / PACKAGE if (package / PACKAGE).is_file() else package, *paths]
    raise ModuleNotFoundError(f"No module named '{'.' * level}{'.'.join(parts)}'")


def _is_installed(name: str, path: Path) -> bool:
    """Returns whether the name is also that of a standard or installed module, and not only of the one at the path."""
    spec = PathFinder.find_spec(name, INSTALLED)
    elsewhere = bool(spec and spec.origin and Path(spec.origin).resolve() != path.resolve())
    return elsewhere or name in sys.stdlib_module_names


def _from_hidden_module(name: str, path: Path, attribute: str) -> object:
    """Returns an attribute that a user's file lacks, from the installed module that has the file's name."""
    if not attribute.startswith("__") and _is_installed(name, path):
        return getattr(importlib.import_module(name), attribute)
    raise AttributeError(f"{path} has no attribute '{attribute}'")
