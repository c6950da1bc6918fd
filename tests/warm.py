"""Spares the tests the two costs that they would otherwise pay over and over.

Starting up: commands and workers are forks of one process that has imported everything and checked nothing.
Checking the suite: a job on the built-in claims is done once in a test run, and its answer is shared.
The packaging tests, and any command that is given an environment of its own, still start from cold and share nothing.
"""

import fcntl
import gc
import hashlib
import importlib
import os
import pickle
import pkgutil
import runpy
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

import higs
from higs.basics import workers
from higs.gate.results import Scope
from higs.gate.runner import TIMEOUT

SHARED_JOBS = ("check_claim", "run_property", "drop_verdict", "drop_from_lemma")
ANSWERS = "HIGS_TEST_ANSWERS"  # the variable that names the folder of shared answers
_call, _turn = workers.Worker.call, threading.Lock()
_server = _requests = None


def install():
    workers._start = lambda: Fork("higs.basics.workers:_serve", sys.path)
    workers.Worker.call = _shared_call


def _shared_call(worker, job, *arguments, seconds, listen=None):
    # The first argument is a claim's files, of which the suite has none. The gate's properties have the plain scope.
    if job.partition(":")[2] not in SHARED_JOBS or not (arguments[0] == () or arguments[1] == Scope()):
        return _call(worker, job, *arguments, seconds=seconds, listen=listen)
    name = hashlib.sha256(repr((job, arguments, seconds)).encode()).hexdigest()
    with Path(os.environ[ANSWERS], name).open("a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not file.seek(0, os.SEEK_END):
            # The tests start more processes than there are cores, so the default limit could stop a sound job.
            allowed = 5 * seconds if seconds == TIMEOUT else seconds
            file.write(pickle.dumps(_call(worker, job, *arguments, seconds=allowed)))
        file.seek(0)
        return pickle.load(file)


def run(arguments, cwd, timeout, main="higs.cli:main"):
    """Like `subprocess.run` on `python -m higs`, or with `main="warm:script"` on `python`."""
    reading, writing = os.pipe()
    fork = Fork(main, [str(cwd), *sys.path], ["higs", *arguments], cwd, writing)
    os.close(writing)
    fork.stdin.close()
    with ThreadPoolExecutor() as pool, os.fdopen(reading, "rb") as errors, fork:
        reads = [pool.submit(stream.read) for stream in (fork.stdout, errors)]
        try:
            out, err = (read.result(timeout).decode() for read in reads)
        except BaseException:
            fork.kill()
            raise
    return subprocess.CompletedProcess(arguments, fork.returncode, out, err)


def script():
    runpy.run_path(sys.argv[1], run_name="__main__")


class Fork:
    """As much of `subprocess.Popen` as a worker needs."""

    def __init__(self, function, path, argv=("-c",), cwd=None, stderr=2):
        (its_in, our_in), (our_out, its_out) = os.pipe(), os.pipe()
        self._line, theirs = Pipe()
        with theirs:
            socket.send_fds(_started(), [b"."], [its_in, its_out, stderr, theirs.fileno()])
        os.close(its_in)
        os.close(its_out)
        self._line.send((function, path, list(argv), cwd or Path.cwd(), dict(os.environ)))
        self.stdin, self.stdout, self.returncode = os.fdopen(our_in, "wb"), os.fdopen(our_out, "rb"), None

    def kill(self):
        with suppress(OSError):
            self._line.send("kill")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._line, self.stdout:
            self.returncode = self._line.recv()
            self.stdin.close()


def _started():
    global _server, _requests
    with _turn:
        if _requests is None:
            ends = socket.socketpair(type=socket.SOCK_SEQPACKET)
            numbers = [end.fileno() for end in ends]
            environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
            command = [sys.executable, __file__, *map(str, numbers)]
            _server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=numbers, env=environment)
            ends[1].close()
            _requests = ends[0]
    return _requests


def _serve(requests):
    """Fork for each request, until the test process closes standard input by ending."""
    gc.disable()
    for module in pkgutil.walk_packages(higs.__path__, "higs."):
        if module.name != "higs.__main__" and ".test_" not in module.name:
            importlib.import_module(module.name)
    pkgutil.resolve_name("higs.gate.suite:load")()
    pkgutil.resolve_name("higs.gate.suite:properties")()
    gc.freeze()  # Otherwise each fork's collector touches, and so copies, the whole heap.
    gc.enable()
    install()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([requests, sys.stdin], [], [])[0]:
        *streams, line = socket.recv_fds(requests, 1, 4)[1]
        if not os.fork():
            try:
                requests.close()
                _supervise(streams, Connection(line))
            finally:
                os._exit(0)
        for number in (*streams, line):
            os.close(number)


def _supervise(streams, line):
    """Run one request and report its exit status. It is killed if the caller says so, or goes away."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    request = line.recv()
    if not (child := os.fork()):
        line.close()
        os._exit(_execute(streams, *request))
    for number in streams:
        os.close(number)

    def stop():
        line.poll(None)
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)

    threading.Thread(target=stop, daemon=True).start()
    line.send(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))


def _execute(streams, function, path, argv, cwd, environment):
    for standard, number in enumerate(streams):
        os.dup2(number, standard)
        os.close(number)
    sys.stdout, sys.stderr = (os.fdopen(n, "w", buffering=1, encoding="utf-8", closefd=False) for n in (1, 2))
    sys.path[:], sys.argv = path, argv
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    status = 0
    try:
        pkgutil.resolve_name(function)()
    except SystemExit as stop:
        status = stop.code or 0
    except BaseException:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    sys.stderr.flush()
    return status


if __name__ == "__main__":
    _requests, _arriving = (socket.socket(fileno=int(number)) for number in sys.argv[1:])
    _serve(_arriving)
