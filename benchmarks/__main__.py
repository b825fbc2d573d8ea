"""Runs `findings()` of every `bench_*` module, or of those named, and prints Markdown tables."""

import importlib
import os
import pkgutil
import platform
import subprocess
import sys
import tempfile

import benchmarks
from benchmarks.harness import Unavailable

_VERDICTS = {True: "met", False: "**missed**", None: ""}


def report(name: str) -> None:
    module = importlib.import_module(f"benchmarks.bench_{name}")
    print(f"\n### {(module.__doc__ or name).splitlines()[0].rstrip('.')}\n")
    print("| what | measured | target | |\n|---|---|---|---|")
    try:
        for finding in module.findings():
            print(f"| {finding.what} | {finding.measured} | {finding.target} | {_VERDICTS[finding.met]} |", flush=True)
    except Unavailable as reason:
        print(f"| not run | {reason} | | |")


def main(names: list[str]) -> int:
    known = [
        each.name.removeprefix("bench_")
        for each in pkgutil.iter_modules(benchmarks.__path__)
        if each.name.startswith("bench_")
    ]
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}; choose from {', '.join(known)}.")
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        flush=True,
    )
    failures = 0
    for name in names or known:
        with tempfile.TemporaryDirectory() as home:
            program = f"from benchmarks.__main__ import report; report({name!r})"
            failures += subprocess.call([sys.executable, "-c", program], env=os.environ | {"TAILWATCH_HOME": home}) != 0
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
