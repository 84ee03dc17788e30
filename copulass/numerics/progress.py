"""One line on standard error that shows that a long call is alive, and how far it has got.

Every public call that can be slow has the decorator ``shows_progress``, most of them through ``lists_keywords``. The
outermost one in a thread is a wait, and the calls inside it add nothing.

Once a wait has lasted two seconds, a watcher thread draws its name and the time that has passed, on a terminal or in a
notebook only. Code that can count its work says so with ``counting`` or ``counted``, and the line then has a bar. The
line is erased when the call ends, however it ends.

The watcher only reads and draws, so no result depends on it or on the clock.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import inspect
import os
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TextIO, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

#: In seconds: how long a call runs before anything is shown, and the time between two drawings of the line.
DELAY, INTERVAL = 2.0, 0.25
_USUAL_WIDTH = 80


@dataclass(eq=False)
class Count:
    """A stage of a call whose work is counted. Its owner adds to ``done``, and may raise ``total``."""

    name: str
    total: int
    unit: str
    done: int = 0
    started: float = field(default_factory=time.monotonic)


class _Wait:
    """An outermost call, and the line that is drawn for it. With no ``stream`` nothing is drawn."""

    def __init__(self, name: str, stream: TextIO | None, was_asked_for: bool) -> None:
        self.name, self.stream, self.was_asked_for = name, stream, was_asked_for
        self.started = time.monotonic()
        self.counts: list[Count] = []
        self.is_over = False
        self.lock = threading.RLock()
        self._length_drawn = 0

    @property
    def is_due(self) -> bool:
        return self.was_asked_for or time.monotonic() - self.started >= DELAY

    @property
    def leading_count(self) -> Count | None:
        """The outermost count that has several steps, since it says most about the time that is left."""
        return next((count for count in tuple(self.counts) if count.total > 1), None)

    def draw(self) -> None:
        line = self._line()
        with self.lock:
            if not self.is_over:
                padded, self._length_drawn = line.ljust(self._length_drawn), len(line)
                self._write(f"\r{padded}")

    def erase(self) -> None:
        with self.lock:
            if self._length_drawn:
                self._write(f"\r{' ' * self._length_drawn}\r")
                self._length_drawn = 0

    def keep_line(self) -> None:
        """Draw the line as it stands, and move below it so that it stays."""
        with self.lock:
            self.draw()
            self._write("\n")
            self._length_drawn = 0

    def _line(self) -> str:
        """Return the text of the progress line: a bar once a count has moved, and until then the elapsed time."""
        from tqdm import tqdm

        now, width = time.monotonic(), _width(self.stream) - 1  # A full line would wrap on some terminals.
        count = self.leading_count
        name = f"{self.name}, {count.name}" if count else self.name
        if count is None or count.done == 0:  # Work that is done in one batch would stand at 0% to its end.
            return f"{name}: working [{tqdm.format_interval(now - self.started)}]"[:width]
        line = tqdm.format_meter(
            count.done,
            count.total,
            now - count.started,
            ncols=width,
            prefix=name,
            ascii=True,
            unit=count.unit,
            bar_format="{l_bar}{bar}| {n_fmt}/{total_fmt} {unit} [{elapsed}<{remaining}]",
        )
        return str(line)

    def _write(self, text: str) -> None:
        assert self.stream
        with contextlib.suppress(OSError, ValueError):  # A stream that is closed or full must not cost the result.
            self.stream.write(text)
            self.stream.flush()


class _Watcher:
    """A thread that draws the oldest wait, and ends when none is left.

    Quick calls in a row share one, because starting a thread takes longer than many of them do.
    """

    def __init__(self, cell: str | None) -> None:
        #: A notebook shows a thread's output below the cell that started the thread, so each cell needs its own.
        self.cell = cell
        self.waits: list[_Wait] = []
        self.is_running = False
        self._lock = threading.Lock()

    def watch(self, wait: _Wait) -> None:
        with self._lock:
            self.waits = [other for other in self.waits if not other.is_over] + [wait]
            if self.is_running:
                return
            context = contextvars.copy_context()
            thread = threading.Thread(target=context.run, args=(self._run,), name="copulass progress", daemon=True)
            with contextlib.suppress(RuntimeError):  # Where no thread can be started, the call runs unseen.
                thread.start()
                self.is_running = True

    def _run(self) -> None:
        while True:
            time.sleep(INTERVAL)
            with self._lock:
                oldest = next((wait for wait in self.waits if not wait.is_over), None)
                if oldest is None:
                    self.is_running = False
                    return
            if oldest.is_due:
                oldest.draw()


_current: contextvars.ContextVar[_Wait | None] = contextvars.ContextVar("wait", default=None)
_watcher = _Watcher(None)


def wait_for(name: str, call: Callable[[], T], progress: bool | None = None) -> T:
    """Return ``call()``, and show its progress under this name unless it is part of another wait.

    By default the line appears after ``DELAY`` seconds, on a terminal or in a notebook. If ``progress`` is true it
    appears at once wherever standard error goes, and finished bars stay. If it is false nothing is shown.
    """
    if _running_wait():
        return call()
    is_shown = _is_watched(sys.stderr) if progress is None else progress
    wait = _Wait(name, sys.stderr if is_shown else None, bool(progress))
    try:
        _current.set(wait)
        if wait.stream:
            _watcher_for(wait.stream).watch(wait)
        return call()
    finally:
        # Python cannot be interrupted before this assignment, as it could on entering a context manager's exit.
        wait.is_over = True
        wait.erase()


def shows_progress(function: Callable[P, T]) -> Callable[P, T]:
    """Make each call a wait under the function's name. A keyword-only argument ``progress`` is passed on to it."""
    owner = function.__qualname__.removesuffix(".__init__").removesuffix(".__repr__")
    name = owner if "." in function.__qualname__ else f"copulass.{owner}"
    takes_progress = "progress" in (inspect.unwrap(function).__kwdefaults__ or {})

    @functools.wraps(function)
    def waited_for(*args: P.args, **kwargs: P.kwargs) -> T:
        progress: Any = kwargs.get("progress") if takes_progress else None
        return wait_for(name, lambda: function(*args, **kwargs), progress)

    return waited_for


@contextlib.contextmanager
def counting(name: str, total: int, unit: str) -> Iterator[Count]:
    """Give the running wait a bar for this stage. The caller adds to the count's ``done`` as it goes."""
    count, wait = Count(name, total, unit), _running_wait()
    if wait is None or wait.stream is None:
        yield count
        return
    wait.counts.append(count)
    try:
        yield count
        if wait.was_asked_for and wait.leading_count is count:
            wait.keep_line()
    finally:
        wait.counts.remove(count)


def counted(name: str, items: Collection[T], unit: str) -> Iterator[T]:
    """Yield the items, and count each as done when the next is asked for."""
    with counting(name, len(items), unit) as count:
        for item in items:
            yield item
            count.done += 1


@contextlib.contextmanager
def line_cleared() -> Iterator[None]:
    """Keep the line out of the way while something else is printed."""
    if (wait := _running_wait()) is None:
        yield
        return
    with wait.lock:
        wait.erase()
        yield


def _running_wait() -> _Wait | None:
    wait = _current.get()
    return None if wait is None or wait.is_over else wait


def _watcher_for(stream: TextIO) -> _Watcher:
    global _watcher
    cell = getattr(stream, "parent_header", {}).get("msg_id")
    if cell != _watcher.cell:
        _watcher = _Watcher(cell)
    return _watcher


def _is_watched(stream: TextIO | None) -> bool:
    """Return whether the stream is a terminal or a notebook, and this process is no worker that shares it."""
    multiprocessing = sys.modules.get("multiprocessing.process")
    if stream is None or (multiprocessing and multiprocessing.parent_process()):
        return False
    try:
        return type(stream).__module__.startswith("ipykernel") or stream.isatty()
    except (AttributeError, OSError, ValueError):
        return False


def _width(stream: TextIO | None) -> int:
    try:
        return (stream and os.get_terminal_size(stream.fileno()).columns) or _USUAL_WIDTH
    except (AttributeError, OSError, ValueError):
        return _USUAL_WIDTH
