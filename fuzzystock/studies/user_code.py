"""A user's function in a study: a digest that changes with any edit, and a copy that travels.

Pickle names a function of an importable module and leaves its code out. A saved run would then
outlive an edit, and a worker would run the module as it once imported it, if it can at all.
"""

from __future__ import annotations

import hashlib
import importlib.util
import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from fuzzystock.common.bytecode import instructions_of

_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(...), type(NotImplemented))
_UNSAID = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_PACKAGE = Path(__file__).parent.parent
_registry = threading.Lock()


class UserCode:
    """All that a value can reach: code, defaults, closures, globals, classes and their data.

    Installed code counts by its name, version and file. Where code lies in a file plays no part.
    """

    def __init__(self, value: Any) -> None:
        self._value = value
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._modules: set[ModuleType] = set()
        self._add(value)
        self.digest = self._hash.digest()

    def pickled(self) -> bytes:
        """With the user's own modules copied in, unless they hold something that cannot be."""
        with _registry:
            known = cloudpickle.list_registry_pickle_by_value()
            added = [module for module in self._modules if module.__name__ not in known]
            try:
                for module in added:
                    cloudpickle.register_pickle_by_value(module)
                with suppress(pickle.PicklingError, TypeError):
                    return cloudpickle.dumps(self._value)
            finally:
                for module in added:
                    cloudpickle.unregister_pickle_by_value(module)
        return cloudpickle.dumps(self._value)

    def _add(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self._hash.update(repr(value).encode(errors="backslashreplace") + b",")
        elif id(value) in self._seen:
            self._hash.update(b"@%d" % self._seen[id(value)][0])
        else:
            # Whether two equal constants are one object is an accident of compiling.
            if not isinstance(value, tuple | frozenset | CodeType):
                self._seen[id(value)] = len(self._seen), value
            self._hash.update(type(value).__name__.encode() + b"(")
            for part in self._parts(value):
                self._add(part)
            self._hash.update(b")")

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (tuple, list):
            yield from value
        elif type(value) is dict:
            yield from value.items()
        elif type(value) in (set, frozenset):
            yield from sorted(UserCode(member).digest for member in value)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_consts, value.co_names, value.co_varnames
            yield value.co_argcount, value.co_kwonlyargcount, value.co_exceptiontable
        elif isinstance(value, ModuleType):
            yield from self._module_parts(value)
        elif isinstance(value, FunctionType | type):
            yield from self._definition_parts(value)
        elif isinstance(value, property):
            yield value.fget, value.fset
        elif isinstance(value, staticmethod | classmethod) or hasattr(type(value), "cache_info"):
            yield value.__wrapped__
        elif hasattr(value, "__func__") and hasattr(value, "__self__"):
            yield value.__func__, value.__self__
        else:
            yield type(value)
            # A lock or an open file says nothing of what the code computes.
            with suppress(TypeError, pickle.PicklingError):
                reduced = value.__reduce_ex__(4)
                for part in [reduced] if isinstance(reduced, str) else reduced:
                    yield list(part) if isinstance(part, Iterator) else part

    def _definition_parts(self, value: FunctionType | type) -> Iterator[Any]:
        yield value.__qualname__
        module = sys.modules.get(value.__module__ or "")
        is_installed = module is not None and not self._is_users(module)
        if is_installed:
            yield _release_of(value.__module__)
        if isinstance(value, type):
            if not is_installed:
                yield value.__bases__
                yield {name: each for name, each in vars(value).items() if name not in _UNSAID}
            return
        # An installed decorator may hold the user's function.
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # a name that has no value yet
                if not is_installed or "<locals>" in value.__qualname__ or vars(value):
                    yield cell.cell_contents
        if not is_installed:
            yield value.__code__, value.__defaults__, value.__kwdefaults__, vars(value)
            yield from self._named_by(value)

    def _named_by(self, function: FunctionType) -> Iterator[Any]:
        for step in instructions_of(function.__code__):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                yield function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME":
                yield _imported(step.argval or function.__globals__.get("__package__") or "")

    def _module_parts(self, module: ModuleType) -> Iterator[Any]:
        if self._is_users(module):
            yield {name: each for name, each in vars(module).items() if not name.startswith("__")}
        else:
            yield module.__name__, _release_of(module.__name__)

    def _is_users(self, module: ModuleType) -> bool:
        file = getattr(module, "__file__", None)
        if module.__name__ == "__main__":
            return True
        if not file or _is_installed(file):
            return False
        if sys.modules.get(module.__name__) is module:
            self._modules.add(module)
        return True


def _imported(name: str) -> Any:
    """What a function would get by importing this name, without importing it."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
    except (ImportError, ValueError):
        return None
    if spec is None or not spec.has_location or spec.origin is None:
        return None
    origin = Path(spec.origin)
    if _is_installed(spec.origin):
        return _release_of_file(spec.name, spec.origin)
    files = sorted(origin.parent.rglob("*.py")) if spec.submodule_search_locations else [origin]
    return [file.read_bytes() for file in files]


def _release_of(name: str) -> Any:
    return _release_of_file(name, getattr(sys.modules.get(name), "__file__", None))


@cache
def _release_of_file(name: str, file: str | None) -> Any:
    """The study's key already holds this package's own version."""
    from importlib.metadata import PackageNotFoundError, version

    package, release, content = name.partition(".")[0], None, b""
    if package != "fuzzystock" and file and file.endswith(".py"):
        with suppress(OSError):
            content = Path(file).read_bytes()
    with suppress(PackageNotFoundError):
        release = version(package)
    return name, release, hashlib.sha256(content).digest()


@cache
def _is_installed(file: str) -> bool:
    path = Path(file).resolve()
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), str(_PACKAGE)]
    return (
        path.suffix != ".py"
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or any(path.is_relative_to(Path(folder).resolve()) for folder in folders)
    )
