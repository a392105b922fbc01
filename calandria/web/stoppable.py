"""A long study in a process of its own, which the page stops just as Ctrl-C would."""

import _thread
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from threading import Event, Thread
from typing import Any

from calandria.errors import CalandriaError, SolveError

_POLL_SECONDS = 0.02
_SAFE_PATH = "PYTHONSAFEPATH"

Work = Callable[..., Iterator[Any]]


class StoppableStudy:
    """Only a process's main thread hears Ctrl-C, and the server's is busy with requests."""

    def __init__(self, work: Work, *arguments: Any) -> None:
        context = get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, work, arguments), daemon=True)
        with _without_the_working_folder():
            self._process.start()
        theirs.close()

    def next(self, stop: Event | None = None) -> Any:
        """What the work yields next. Once `stop` is set, the study ends with what it has."""
        try:
            while stop and not self._pipe.poll(_POLL_SECONDS):
                if stop.is_set():
                    self._pipe.send(None)
                    break
            found = self._pipe.recv()
        except (EOFError, OSError):
            raise SolveError("The study ended without an answer.") from None
        if isinstance(found, CalandriaError):
            raise found
        return found

    def close(self) -> None:
        self._process.terminate()
        self._process.join()
        self._pipe.close()


@contextmanager
def _without_the_working_folder() -> Iterator[None]:
    """A new Python would take a `signal.py` that lies beside the case for its own."""
    before = os.environ.get(_SAFE_PATH)
    os.environ[_SAFE_PATH] = before or "1"
    try:
        yield
    finally:
        if not before:
            del os.environ[_SAFE_PATH]


def _serve(pipe: Any, work: Work, arguments: tuple[Any, ...]) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    Thread(target=_interrupt_when_told, args=[pipe], daemon=True).start()
    # The server may have gone, or the terminal's Ctrl-C may have reached this process too.
    with suppress(OSError, KeyboardInterrupt):
        try:
            for answer in work(*arguments):
                pipe.send(answer)
        except CalandriaError as error:
            pipe.send(error)


def _interrupt_when_told(pipe: Any) -> None:
    with suppress(EOFError, OSError):
        pipe.recv()
    # Before the study listens, or after, an interrupt would lose its work.
    while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        time.sleep(_POLL_SECONDS)
    _thread.interrupt_main()
