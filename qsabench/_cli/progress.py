"""Progress on standard error, once the work has turned out to be long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qsabench_estimators.support.progress import listening

_BAR_EVERY = 0.5
_LINE_EVERY = 10.0


class _Display:
    """Bars on a terminal; in a log, a line now and then. A thread draws them, so a long step shows too."""

    def __init__(self) -> None:
        self.finished = threading.Event()
        self._lock = threading.Lock()
        self._fractions: dict[str, float] = {}
        self._bars: Any = None

    def update(self, task: str, fraction: float) -> None:
        with self._lock:
            self._fractions[task] = fraction
            if fraction >= 1:
                del self._fractions[task]
            # At once, since results may be printed next.
            if not self._fractions:
                self.clear()

    def show(self, text: str) -> None:
        with self._lock:
            self.clear()
            print(text, end="\n\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._bars is not None:
            self._bars.stop()
        self._bars = None

    def _draw(self) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self._bars is None:
            self._bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bars.start()
        # A task may name the user's problem, whose brackets are no markup.
        fractions = {escape(task): fraction for task, fraction in self._fractions.items()}
        shown = {bar.description: bar.id for bar in self._bars.tasks}
        for task in shown.keys() - fractions:
            self._bars.remove_task(shown[task])
        for task, fraction in fractions.items():
            self._bars.update(shown[task] if task in shown else self._bars.add_task(task, total=1), completed=fraction)

    def run(self) -> None:
        terminal = sys.stderr.isatty()
        while not self.finished.wait(_BAR_EVERY if terminal else _LINE_EVERY):
            with self._lock:
                if self._fractions and terminal:
                    self._draw()
                elif self._fractions:
                    print("; ".join(f"{task}: {done:.0%}" for task, done in self._fractions.items()), file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[None]:
    display = _Display()
    drawing = threading.Thread(target=display.run, daemon=True)
    drawing.start()
    try:
        with listening(display.update, display.show):
            yield
    finally:
        display.finished.set()
        drawing.join()
        display.clear()
