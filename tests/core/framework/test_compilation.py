"""Compiling in several processes."""

import pytest

from core.framework.compilation import run_workers

KERNEL = """
from core.numerics.kernel import kernel

@kernel
def double(x):
    return 2 * x
"""
WORKER = """
import os, sys, time
from pathlib import Path
from core.numerics.kernel_cache import compile_in_turns

home = Path({home!r})
sys.path.append(str(home))
from shared_kernels import double

compile_in_turns(Path(sys.argv[1]))
(home / f"{{os.getpid()}}.ready").touch()
while len(list(home.glob("*.ready"))) < 2:
    time.sleep(0.01)
assert double(2.0) == 4
(home / f"{{os.getpid()}}.compiled").write_text(str(len(double.stats.cache_misses)))
"""


def test_of_two_processes_that_need_a_kernel_at_once_only_one_compiles_it(tmp_path):
    (tmp_path / "shared_kernels.py").write_text(KERNEL)
    run_workers(WORKER.format(home=str(tmp_path)), 2)
    assert sorted(file.read_text() for file in tmp_path.glob("*.compiled")) == ["0", "1"]


def test_a_failure_is_reported_and_stops_the_others():
    script = "import os, sys, time; os.mkdir(sys.argv[1] + '/first'); time.sleep(600)"
    with pytest.raises(RuntimeError, match="FileExistsError"):
        run_workers(script, 2)
