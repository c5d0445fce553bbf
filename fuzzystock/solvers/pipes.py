"""Messages over the pipes to and from a helper process."""

import contextlib
import os
import queue
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

Inbox = queue.SimpleQueue[bytes | None]  # None follows the last message


class Outbox:
    """Sends without ever waiting, so that a call can time out and Ctrl-C always gets through.

    A thread writes what the pipe does not take at once. It could write it all, but beside a busy
    caller it gets its turn only after milliseconds.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._waiting: queue.Queue[bytes | None] = queue.Queue()
        in_background(self._write_waiting)

    def send(self, message: bytes) -> None:
        rest = framed(message)
        if not self._waiting.unfinished_tasks:
            rest = rest[self._write_at_once(rest) :]
        if rest:
            self._waiting.put(rest)

    def close(self) -> None:
        self._waiting.put(None)

    def _write_at_once(self, data: bytes) -> int:
        if sys.platform == "win32":  # its pipes always block before Python 3.12
            return 0
        pipe = self._stream.fileno()
        os.set_blocking(pipe, False)
        try:
            return os.write(pipe, data)
        except OSError:  # the pipe is full, or its other end is gone
            return 0
        finally:
            os.set_blocking(pipe, True)

    def _write_waiting(self) -> None:
        with contextlib.suppress(OSError), self._stream:  # the reader reports a process that died
            while (data := self._waiting.get()) is not None:
                self._stream.write(data)
                self._stream.flush()
                self._waiting.task_done()


def framed(message: bytes) -> bytes:
    return len(message).to_bytes(8, "little") + message


def read_messages(stream: IO[bytes], messages: Inbox) -> None:
    with stream:
        while len(header := stream.read(8)) == 8:
            size = int.from_bytes(header, "little")
            if len(message := stream.read(size)) < size:
                break
            messages.put(message)
    messages.put(None)


def in_background(function: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
