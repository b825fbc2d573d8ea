"""A server on loopback, and a client that asks it what a browser would."""

import re
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import psutil
import requests

from benchmarks.harness import ROOT, environment_for

__all__ = ["ROOT", "Server", "Visitor", "serving"]

_LONGEST_WAIT = 180
_WITH_NUMBERS = {"summary", "so-far"}  # a result's sentence, or that of a history's coarse dates


@dataclass(frozen=True)
class Server:
    address: str
    process: psutil.Process

    @property
    def processes(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]

    def megabytes(self, peak: bool = False) -> float:
        """The largest resident size among its processes, now or (as only Linux tells) at its `peak`."""
        if not peak:
            return max(float(each.memory_info().rss) for each in self.processes) / 1e6
        statuses = "".join(Path(f"/proc/{each.pid}/status").read_text() for each in self.processes)
        return max(map(int, re.findall(r"VmHWM:\s+(\d+)", statuses))) * 1024 / 1e6

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            for each in self.processes:
                each.kill()


@contextmanager
def serving(*arguments: str, workers: int = 0, home: str | None = None, tree: Path = ROOT) -> Iterator[Server]:
    """`tailwatch` with `arguments` or, given `workers`, gunicorn; from today's source or another `tree`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    gunicorn = f"-m gunicorn app:server --bind 127.0.0.1:{port} --workers {workers} --threads 16 --log-level critical"
    command = gunicorn.split() if workers else ["app.py", "--port", str(port), *arguments]
    environment = environment_for(tree, home)
    with subprocess.Popen([sys.executable, *command], cwd=tree, env=environment, stdout=subprocess.DEVNULL) as process:
        server = Server(f"http://127.0.0.1:{port}", psutil.Process(process.pid))
        try:
            for _ in range(600):
                with suppress(requests.ConnectionError):
                    requests.get(f"{server.address}/health", timeout=60).raise_for_status()
                    break
                time.sleep(0.1)
            # One worker has answered, and the others may still be starting.
            while workers and any(each.cpu_percent(0.2) > 10 for each in server.process.children()):
                pass
            yield server
        finally:
            server.kill()


class Visitor:
    """One browser tab, speaking the protocol of assets/session.js."""

    def __init__(self, server: Server) -> None:
        self._url = f"{server.address}/_dash-update-component"
        self._client = uuid.uuid4().hex
        self._watching: list[str] = []
        self.first_answer = 0.0  # how many seconds the last `view` waited for its sentence and main result

    def arrive(self, path: str, state: Mapping[str, str] | None = None) -> Any:
        """The layout of a page."""
        outputs = [(name, "children") for name in ("page", "sections", "picker")]
        address = {"path": path, "search": f"?{urlencode(state)}" if state else "", "serial": 1}
        return self._call("route", address, outputs)["page"]["children"]

    def ask(
        self, path: str, state: Mapping[str, str], drawn: Any = (), events: Any = (), good: Any = None
    ) -> dict[str, Any]:
        ask = {"seq": 1, "client": self._client, "path": path, "state": state, "good": good}
        ask |= {"drawn": drawn, "watching": self._watching, "events": events}
        frame: dict[str, Any] = self._call("ask", ask, [("frame", "data")])["frame"]["data"]
        self._watching = frame["watching"]
        return frame

    def view(self, path: str, state: Mapping[str, str], whole: bool = True) -> dict[str, dict[str, Any]]:
        """Ask until the page is `whole`, or else has its first answer, and give every component's properties.

        Raises if the page shows an error.
        """
        shown: dict[str, dict[str, Any]] = {}
        drawn: list[str] = []
        good = None  # as on a page that has just been opened
        start = time.monotonic()
        while time.monotonic() < start + _LONGEST_WAIT:
            frame = self.ask(path, state, drawn, good=good)
            if _WITH_NUMBERS.isdisjoint(drawn):
                self.first_answer = time.monotonic() - start
            drawn, good = frame["drawn"], frame["good"]
            for component, properties in frame["updates"]:
                shown.setdefault(str(component), {}).update(properties)
            if not frame.get("pending") or not (whole or _WITH_NUMBERS.isdisjoint(drawn)):
                failed = [name for name, properties in shown.items() if "failed" in properties.get("className", "")]
                if shown["trouble"]["children"] or failed:
                    raise RuntimeError(f"{path} {state}: {shown['trouble']['children'] or failed}")
                return shown
            time.sleep(0.02 if "waiting" in drawn else 0.1)  # as today's script does, and as the first release's
        raise TimeoutError(f"{path} {state} was not answered.")

    def _call(self, store: str, data: Any, outputs: list[tuple[str, str]]) -> Any:
        names, targets = [".".join(each) for each in outputs], [{"id": id, "property": name} for id, name in outputs]
        body: dict[str, Any] = {
            "output": names[0] if len(names) == 1 else f"..{'...'.join(names)}..",
            "outputs": targets[0] if len(targets) == 1 else targets,
            "inputs": [{"id": store, "property": "data", "value": data}],
            "changedPropIds": [f"{store}.data"],
        }
        response = requests.post(self._url, json=body, timeout=_LONGEST_WAIT)
        response.raise_for_status()
        return response.json()["response"]
