"""Progress on standard error, shown once a piece of work has taken two seconds.

A terminal gets a bar. Anything else gets a plain line now and then.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_DELAY, _BAR_PAUSE, _LINE_PAUSE = 2.0, 0.2, 10.0  # seconds
_open: list["_Work"] = []  # the outermost first


class _Work:
    def __init__(self, what: str, total: int | None, count: Callable[[], int] | None) -> None:
        self.what, self.total, self.count = what, total, count
        self.done = 0
        self.under_way = 0.0  # what `tick` has reported since the last advance
        self._began = time.monotonic()
        self._due, self._reached = self._began + _DELAY, 0.0
        self._bar: Any = None

    def advance(self, amount: int = 1) -> None:
        self.done += amount
        self.under_way = 0.0

    def advance_and_draw(self, amount: int = 1) -> None:
        self.advance(amount)
        self.draw()

    def draw_until(self, finished: threading.Event) -> None:
        while not finished.wait(_BAR_PAUSE):
            self.draw()

    def draw(self) -> None:
        if (now := time.monotonic()) < self._due or sys.stderr is None:
            return
        with suppress(OSError, ValueError):  # a closed stream must not end the work
            on_terminal = sys.stderr.isatty()
            self._due = now + (0 if on_terminal else _LINE_PAUSE)
            self._show(now - self._began, on_terminal)

    def _show(self, seconds: float, on_terminal: bool) -> None:
        from tqdm import tqdm

        form = "{desc}: {elapsed}"
        if self.total:
            self.done = self.count() if self.count else self.done
            inner = next((work.share for work in _open[1:] if work.total), 0)
            self._reached = min(max(self._reached, self.share + inner / self.total), 1)
            form = "{desc}: {percentage:.0f}%" + (" |{bar}| " if on_terminal else ", ")
            if self.total > 1:
                form += f"{self.done:,} of {self.total:,}, "
            form += "{elapsed} so far, {remaining} left" if self._reached else "{elapsed} so far"
        if not on_terminal:
            line = tqdm.format_meter(self._reached, 1, seconds, prefix=self.what, bar_format=form)
            print(line, file=sys.stderr, flush=True)
            return
        if self._bar is None:
            self._bar = tqdm(
                desc=self.what, total=1, leave=False, dynamic_ncols=True, bar_format="{desc}"
            )
        if not self._bar.disable:  # as by TQDM_DISABLE
            self._bar.start_t = time.time() - seconds
            self._bar.n, self._bar.bar_format = self._reached, form
            self._bar.refresh()

    @property
    def share(self) -> float:
        return min((self.done + self.under_way) / (self.total or 1), 1)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress(
    what: str,
    total: int | None = None,
    show: bool = True,
    *,
    count: Callable[[], int] | None = None,
    clock: bool = True,
) -> Iterator[Callable]:
    """Show the progress of the work inside this block.

    It gives a function to call with each amount done, unless `count` tells that amount.
    The `clock` runs even while nothing gets done. It takes a thread, which would slow work that
    usually lasts microseconds. Of nested pieces of work the outermost alone is shown, and an inner
    one moves it by a share of one step.
    """
    work, thread = _Work(what, total, count), None
    _open.append(work)
    try:
        show = show and _open[0] is work
        if show and clock:
            finished = threading.Event()
            thread = threading.Thread(target=work.draw_until, args=[finished], daemon=True)
            thread.start()
        yield work.advance_and_draw if show and not clock else work.advance
    finally:
        _open.remove(work)
        if thread:
            finished.set()
            thread.join()
        work.close()


def tick(amount: float) -> None:
    """Report part of what the innermost piece of work will next advance by."""
    for work in _open[-1:]:
        work.under_way += amount


def make_room() -> None:
    """Wipe a bar off the terminal's line, ahead of a message. Another process may have drawn it."""
    if _open and sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")
