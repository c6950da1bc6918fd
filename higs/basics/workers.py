"""Runs jobs in other processes, so that a hard time limit holds even when Z3 or a user's script hangs."""

import gc
import os
import pickle
import pkgutil
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, BinaryIO, Self, TypeVar

from higs.basics.child_process import Tethered
from higs.basics.errors import InputError

T = TypeVar("T")
_answers: BinaryIO | None = None  # in a worker, the pipe to the process that started it


class JobLost(Exception):
    """A job gave no answer: it ran out of time, or its process died. `doing` is what it last reported."""

    def __init__(self, reason: str, *, timed_out: bool = False, doing: Any = None) -> None:
        super().__init__(reason)
        self.timed_out, self.doing = timed_out, doing


def report(doing: object) -> None:
    """Tells the parent process what the job has got to, in case it is lost. Outside a worker it does nothing."""
    if _answers:
        pickle.dump(("doing", pickle.dumps(doing)), _answers)
        _answers.flush()


class Worker:
    """One worker process, which is started on first use and again after it is lost."""

    def __init__(self) -> None:
        self._process: Tethered | None = None
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._stop()

    @property
    def running(self) -> bool:
        """Whether the process has been started, and not stopped or lost since."""
        return self._process is not None

    def call(self, job: str, *arguments: object, seconds: float, listen: Callable[[Any], None] | None = None) -> Any:
        """Runs a function in the worker and returns its value. Raises `JobLost` if it crashes or times out.

        The function is given as "module:name", so that this process need not import it. `listen` is given each thing
        that the job reports, as it arrives.
        """
        if self._closed:
            raise JobLost("the run was stopped")
        if self._process is None:
            self._process = _start()
        process = self._process
        assert process.stdin and process.stdout
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        timer.start()
        last_report = pickle.dumps(None)  # With nobody listening, only the last report is ever unpacked.
        try:
            pickle.dump((job, arguments), process.stdin)
            process.stdin.flush()
            while (message := pickle.load(process.stdout))[0] == "doing":
                last_report = message[1]
                if listen:
                    listen(pickle.loads(last_report))
            outcome, value = message
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self._stop()
            doing = pickle.loads(last_report)
            if expired.is_set():
                raise JobLost(
                    f"it was stopped at the time limit of {seconds:g} s", timed_out=True, doing=doing
                ) from None
            raise JobLost(f"its process ended with status {process.returncode}", doing=doing) from None
        finally:
            timer.cancel()
        if outcome == "returned":
            return value
        if outcome == "refused":
            raise InputError(value)
        raise JobLost(f"it crashed: {value}")

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError), process:
                pass


def run_on_workers(tasks: Iterable[Callable[[Worker], Iterator[T]]], workers: Sequence[Worker]) -> Iterator[T]:
    """Gives each task to the next free worker, and yields what the tasks yield as it arrives."""
    waiting, lock = iter(tasks), threading.Lock()
    arrived: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    def take() -> Callable[[Worker], Iterator[T]] | None:
        with lock:
            return next(waiting, None)

    def serve(worker: Worker) -> None:
        try:
            while task := take():
                for item in task(worker):
                    arrived.put(("item", item))
            arrived.put(("done", None))
        except BaseException as error:
            arrived.put(("error", error))

    for worker in workers:
        threading.Thread(target=serve, args=[worker], daemon=True).start()
    for _ in workers:
        while (message := arrived.get())[0] == "item":
            yield message[1]
        if message[0] == "error":
            raise message[1]


def cores() -> int:
    """Returns the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _start() -> Tethered:
    """Starts a worker process. It imports what this process would, whatever is in the working directory."""
    bootstrap = "import sys; sys.path[:] = sys.argv[1:]; from higs.basics.workers import _serve; _serve()"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
    command = [sys.executable, "-c", bootstrap, *sys.path]
    return Tethered(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _serve() -> None:
    """Runs the worker's main loop. What a user's script prints goes to standard error."""
    global _answers
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _answers = answers
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    gc.set_threshold(1000, 2000)  # Terms are many and are kept, so collecting old objects is slow and finds little.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            job, arguments = pickle.load(requests)
            try:
                answer = pickle.dumps(("returned", pkgutil.resolve_name(job)(*arguments)))
            except InputError as error:
                answer = pickle.dumps(("refused", str(error)))
            except Exception as error:
                answer = pickle.dumps(("crashed", traceback.format_exception_only(error)[-1].strip()))
            answers.write(answer)
            answers.flush()
