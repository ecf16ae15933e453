"""Compiled kernels on disk."""

import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_OWN_SOURCES = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_TOOLCHAIN = numba.__version__, np.__version__, sha256(b"".join(_OWN_SOURCES)).hexdigest()


def kept_on_disk(kernel: Any) -> Any:
    with suppress(RuntimeError):  # No writable folder: compile anew in each process.
        cache = FunctionCache(kernel.py_func)
        cache._cache_file = _SealedFiles(kernel.py_func, Path(cache.cache_path))
        kernel._cache = cache
    return kernel


class _SealedFiles:
    """A file for each compiled form of a kernel, sealed with a hash of all that went into it.

    This takes the place of numba's index, which raises when it is damaged or cannot be written,
    and which does not notice a changed helper or constant in another file.
    """

    def __init__(self, function: Any, folder: Path) -> None:
        self._function, self._folder = function, folder

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # Whatever is wrong with the file, compiling again mends it.
            seal, _, code = self._path(key).read_bytes().partition(b"\n")
            if seal == self._seal(key, code):
                return pickle.loads(code)
        return None

    def save(self, key: Any, compiled: Any) -> None:
        path, code = self._path(key), dumps(compiled)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        with suppress(OSError):
            try:
                partial.write_bytes(self._seal(key, code) + b"\n" + code)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        signature, processor, _ = key
        form = sha256(repr((signature, processor, sys.implementation.cache_tag)).encode())
        name = f"{self._function.__module__}.{self._function.__name__}"
        return self._folder / f"{name}.{form.hexdigest()[:16]}.nbc"

    def _seal(self, key: Any, code: bytes) -> bytes:
        fields = [getattr(each, "fields", ()) for each in key[0]]  # Of named tuples, in order.
        sources = repr((_TOOLCHAIN, fields, *_ingredients(self._function, set())))
        return sha256(sources.encode() + code).hexdigest().encode()


def _ingredients(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    """Yield all that numba freezes into a kernel: its code, its constants and its helpers'."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if value not in seen:
            seen.add(value)
            yield from _ingredients(value.__defaults__, seen)
            yield from _code_ingredients(value.__code__, value.__globals__, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", ())
    else:
        yield value


def _code_ingredients(
    code: CodeType, namespace: dict[str, Any], seen: set[FunctionType]
) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        is_nested = isinstance(constant, CodeType)
        yield from _code_ingredients(constant, namespace, seen) if is_nested else [constant]
    used = [namespace[name] for name in code.co_names if name in namespace]
    for value in used:
        if not isinstance(value, ModuleType):
            yield from _ingredients(value, seen)
        elif value.__name__ not in ("math", "numpy"):  # As in `frames.CHROMA`.
            members = (vars(value).get(name) for name in code.co_names)
            used += [each for each in members if not any(each is other for other in used)]
