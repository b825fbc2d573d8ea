"""Numba's `cache=True`, mended so that machine code is never stale and a read-only installation works.

Numba compares only the file that a kernel stands in. It would go on using old machine code after a change to a kernel
or constant that comes from another file. It also refuses to import a kernel for which it finds no writable folder.
And before it loads any machine code it imports its whole compiler and much of SciPy, which only compiling needs.
"""

import hashlib
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, environment
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from core.numerics.sources import source_digest, with_imports
from data.home import cache_folder

_turns: Path | None = None

_kernels: list[Any] = []


def keep_on_disk(dispatcher: Any) -> None:
    """Cache a compiled function on disk, until its file or any module of `core` that the file imports changes."""
    if hasattr(dispatcher, "py_func"):  # NUMBA_DISABLE_JIT leaves a plain function.
        dispatcher._cache = _KernelCache(dispatcher.py_func)
        name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"
        dispatcher.compile = partial(_compile_in_turn, dispatcher.compile, name)
        _kernels.append(dispatcher)


def compile_in_turns(folder: Path) -> None:
    """From now on, wait for a kernel while another process that was given `folder` compiles it, and then load it."""
    global _turns
    _turns = folder


def _compile_in_turn(compile_or_load: Callable[[Any], Any], name: str, signature: Any) -> Any:
    if _turns is None:
        return compile_or_load(signature)
    # A kernel's turn is held while those that it calls are taken. None calls itself, so no two can wait for each other.
    with global_compiler_lock:
        while True:
            with suppress(FileExistsError, PermissionError):  # Windows gives the second while the folder is removed.
                (_turns / name).mkdir()
                break
            time.sleep(0.02)
        try:
            return compile_or_load(signature)
        finally:
            (_turns / name).rmdir()


def load_kernels() -> None:
    """Load the machine code that is on disk for every kernel that Python code imports by name. Nothing is compiled.

    One that only other kernels call is part of their machine code already, and loading it too would waste memory.
    """
    callers = [each for name, each in list(sys.modules.items()) if name.startswith("core.") and "kernels" not in name]
    wanted = {id(value) for module in callers for value in vars(module).values()}
    for dispatcher in [each for each in _kernels if id(each) in wanted]:
        for signature in dispatcher._cache.signatures(dispatcher.targetctx):
            dispatcher.compile(signature)


@cache
def _stamp(source: Path) -> str:
    return source_digest(with_imports(source))


def _environment(module: str, constants: list[Any], name: str) -> Any:
    """As numba rebuilds a function's environment, but without importing its NumPy routines for their globals.

    Machine code that holds no Python objects never reads those.
    """
    if not module.startswith("numba.np.") or environment.lookup_environment(name) is not None:
        return environment._rebuild_env(module, constants, name)
    rebuilt = environment.Environment({"__name__": module})
    rebuilt.consts[:], rebuilt.env_name = constants, name
    environment.Environment._memo[name] = rebuilt
    return rebuilt


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return _environment if name == "_rebuild_env" else super().find_class(module, name)


class _File(caching.IndexDataCacheFile):
    def _load_data(self, name: str) -> Any:
        with Path(self._data_path(name)).open("rb") as file:
            return _Unpickler(file).load()


class _Files:
    """One kernel's machine code. It is read from any of its folders, and written to the first that takes it."""

    def __init__(self, source: Path, name: str) -> None:
        self._source, self._name = source, name

    def _places(self) -> list[tuple[Path, Any]]:
        own = hashlib.sha256(bytes(self._source.parent)).hexdigest()[:16]
        chosen = [Path(numba.config.CACHE_DIR) / own] if numba.config.CACHE_DIR else []
        folders = [*chosen, self._source.parent / "__pycache__", cache_folder() / "kernels" / own]
        return [(each, _File(str(each), self._name, _stamp(self._source))) for each in folders]

    def entries(self) -> list[Any]:
        found = []
        for _, file in self._places():
            with suppress(OSError):
                found += [key for key, name in file._load_index().items() if Path(file._data_path(name)).is_file()]
        return found

    def load(self, key: Any) -> Any:
        for _, file in self._places():
            with suppress(OSError):
                if (code := file.load(key)) is not None:
                    return code
        return None

    def save(self, key: Any, code: Any) -> None:
        """Where no folder can be written, the kernel lives in memory until the process ends."""
        for folder, file in self._places():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                # Numba writes the index first, so an interruption would leave it pointing at an older version's code.
                for old in [] if file._load_index() else folder.glob(f"{self._name}.*.nbc"):
                    old.unlink(missing_ok=True)
                file.save(key, code)
                return

    def flush(self) -> None:
        for _, file in self._places():
            with suppress(OSError):
                file.flush()


class _Locator(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """`_Files` finds a folder when there is something to write."""


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _KernelCache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        _stamp(source)  # Now, so that it describes the code that was imported and not a later update.
        self._cache_file = _Files(source, self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        context.refresh()
        return None

    def signatures(self, context: Any) -> list[Any]:
        """The argument types for which there is machine code for this processor."""
        return [key[0] for key in self._cache_file.entries() if key == self._index_key(key[0], context.codegen())]
