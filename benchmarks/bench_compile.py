"""Set-up: compiling every kernel from nothing, against the first release.

Both trees are copied without their machine code, and `tailwatch compile` is timed in each as a whole command.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import RELEASE, ROOT, Finding, at_most, command_seconds, faster, printed_in, released_tree

_PARTS = ("assets", "cli", "components", "core", "data", "pages", "tailwatch")
_UNREACHED = """
import importlib
from core.numerics.sources import ROOT
kernels = set()
for path in ROOT.glob("core/**/*kernels.py"):
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    kernels |= {each for each in vars(module).values() if hasattr(each, "py_func")}
print(sum(not each._cache.signatures(each.targetctx) for each in kernels))
"""


def _bare_copy(tree: Path, folder: Path) -> Path:
    for part in _PARTS:
        if (tree / part).is_dir():
            shutil.copytree(tree / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    for module in tree.glob("*.py"):
        shutil.copy(module, folder)
    return folder


def findings() -> Iterator[Finding]:
    os.environ.pop("NUMBA_CACHE_DIR", None)
    with released_tree() as release, tempfile.TemporaryDirectory() as folder:
        ours, theirs = _bare_copy(ROOT, Path(folder, "ours")), _bare_copy(release, Path(folder, "theirs"))
        what = f"`tailwatch compile` from nothing, with {os.cpu_count()} cores for both"
        yield faster(
            what, command_seconds(ours, "compile"), f"release {RELEASE}", command_seconds(theirs, "compile"), 1
        )
        yield at_most("Kernels that it leaves uncompiled", printed_in(ours, _UNREACHED), 0)
