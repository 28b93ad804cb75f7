"""Asking ``qdk_worker``, with progress and a limit of time."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qsabench_estimators.support.children import child_environment
from qsabench_estimators.support.errors import CheckError
from qsabench_estimators.support.progress import progress

#: A search takes a few seconds of a processor. On a busy machine it may wait for up to so many times the limit.
MOST_SECONDS, _MOST_WAITING = 45.0, 20
_WORKER = Path(__file__).with_name("qdk_worker.py")
_TASK = "Searching for a machine, of the time allowed"


class _Clock:
    """The seconds that a process has worked or slept. Those in which it waits for a processor hardly count."""

    def __init__(self, pid: int) -> None:
        import psutil

        self._process, self._gone = psutil.Process(pid), psutil.Error
        self._start = self._last_active = time.monotonic()
        self._worked = 0.0
        self._first = self._worked = self._processor_time()

    def _processor_time(self) -> float:
        try:
            return float(sum(self._process.cpu_times()[:2]))
        except self._gone:
            return self._worked

    def spent(self) -> float:
        now, worked = time.monotonic(), self._processor_time()
        if worked > self._worked:
            self._worked, self._last_active = worked, now
        passed = now - self._start
        return max(min(worked - self._first, passed), now - self._last_active, passed / _MOST_WAITING)


class _Worker:
    """Started on first use and then kept, since it remembers the factories that it has found."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[str] | None = None
        self._folder = ""

    def _start(self) -> "subprocess.Popen[str]":
        # The estimator insists on a folder, and the user's home may be read-only or shared between workers.
        self._folder = tempfile.mkdtemp(prefix="qsabench-")
        return subprocess.Popen(
            [sys.executable, "-P", str(_WORKER), self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=child_environment(),
        )

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
            shutil.rmtree(self._folder, ignore_errors=True)

    def leave_to_the_parent(self) -> None:
        """A forked child starts a worker of its own."""
        self._lock, self._process = threading.Lock(), None

    def ask(self, request: dict[str, Any]) -> str | None:
        """The line that it answers with; empty if it died, and None if it ran out of time."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self.stop()
                self._process = self._start()
            requests, answers, lines = self._process.stdin, self._process.stdout, list[str]()
            assert requests and answers
            reader = threading.Thread(target=lambda: lines.append(answers.readline()), daemon=True)
            clock, answered = _Clock(self._process.pid), False
            try:
                with suppress(OSError):
                    print(json.dumps(request), file=requests, flush=True)
                reader.start()
                while reader.is_alive() and (spent := clock.spent()) < MOST_SECONDS:
                    progress(_TASK, spent / MOST_SECONDS)
                    reader.join(0.2)
                answered = not reader.is_alive()
            finally:
                progress(_TASK, 1)
                # A late answer would be taken for that of the next request.
                if not answered:
                    self.stop()
            return lines[0] if answered else None


_worker = _Worker()
atexit.register(_worker.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_worker.leave_to_the_parent)


def search_frontier(request: dict[str, Any]) -> list[dict[str, Any]] | None:
    """The estimator's efficient configurations, or None if it did not finish in time."""
    if (line := _worker.ask(request)) is None:
        return None
    answer: dict[str, Any] = json.loads(line) if line else {"failure": "its process died"}
    if "failure" in answer:
        raise CheckError(f"Microsoft's estimator failed: {answer['failure']}. --gates gives the logical counts.")
    return list(answer["frontier"])
