"""Install Tailwatch into a new environment outside the checkout, and check that it serves every page.

`wheel` (the default) builds a wheel first; `git` installs the last commit from the checkout's URL.
"""

import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import psutil
import requests

from app import find_pages
from benchmarks.web import ROOT, Server, Visitor
from components.page import AnalysisPage


def install(source: str, folder: Path) -> Path:
    venv.create(folder / "env", with_pip=True)
    pip = [str(folder / "env" / "bin" / "python"), "-m", "pip", "--quiet"]
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", str(folder), str(ROOT)], check=True)
        package = str(next(folder.glob("tailwatch-*.whl")))
    subprocess.run(
        [*pip, "install", "--no-compile", "--constraint", str(ROOT / "requirements.txt"), package], check=True
    )
    return folder / "env" / "bin" / "tailwatch"


def check(server: Server) -> None:
    for asset in (ROOT / "assets").iterdir():
        if requests.get(f"{server.address}/assets/{asset.name}", timeout=60).content != asset.read_bytes():
            sys.exit(f"assets/{asset.name} is not served.")
    visitor = Visitor(server)
    for path, page in find_pages().items():
        if page.intro not in str(visitor.arrive(path)):
            sys.exit(f"{path} is not laid out.")
        if isinstance(page, AnalysisPage):
            visitor.view(path, {})
        print(f"{path} is served")


def main(source: str = "wheel") -> None:
    if source not in ("wheel", "git"):
        sys.exit("Choose wheel or git.")
    with tempfile.TemporaryDirectory() as folder:
        command = install(source, Path(folder))
        environment = os.environ | {"TAILWATCH_HOME": folder, "PYTHONPATH": ""}
        with subprocess.Popen([command, "--port", "0"], cwd=folder, env=environment, stdout=subprocess.PIPE) as process:
            try:
                address = re.search(rb"http://[\d.:]+", process.stdout.readline() if process.stdout else b"")
                if address is None:
                    sys.exit("The installed server did not start.")
                check(Server(address[0].decode(), psutil.Process(process.pid)))
            finally:
                process.kill()


if __name__ == "__main__":
    main(*sys.argv[1:])
