"""Warm worker processes, and the caps that each request runs under."""

import json
import multiprocessing
import queue
import shutil
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import psutil

from symrel.runtime import cores
from symrel.web.site import Refusal, Site, refusal
from symrel.web.worker import work

_POLL = 0.05  # seconds
_GRACE = 1.0  # an abandoned request may end by itself within this, which is cheaper than a new worker
_PRELOADED = ["symrel.web.calls", "symrel.models.markov.rewards.model", "symrel.models.systems.model"]


@dataclass(frozen=True)
class Caps:
    """The limits of one server."""

    workers: int = min(max(cores.available() + 2, 4), 8)
    waiting: int = 64  # requests in the queue
    request_bytes: int = 1_000_000
    seconds: float = 60
    long_seconds: float = 2  # of processor time; longer work gives way, and may hold only half of the workers
    memory: int = 550_000_000  # resident bytes of one worker


def refused(kind: Refusal) -> bytes:
    return json.dumps(refusal(kind)).encode()


class _StoppedError(Exception):
    """A request that its worker will not finish."""

    def __init__(self, kind: Refusal) -> None:
        self.kind = kind


class _Worker:
    """A process and its pipe. Where it can be, it is forked from one that has made the imports and nothing else."""

    def __init__(self, site: Site, seconds: float) -> None:
        if "forkserver" in multiprocessing.get_all_start_methods():
            multiprocessing.set_forkserver_preload(_PRELOADED)
            start = multiprocessing.get_context("forkserver").Process
        else:
            start = multiprocessing.get_context("spawn").Process  # type: ignore[assignment]
        self._folder = tempfile.mkdtemp()
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = start(target=work, args=(theirs, site, self._folder, seconds), daemon=True)
        self.process.start()
        theirs.close()
        self.is_warm = self.gives_way = False

    @property
    def memory(self) -> int:
        with suppress(psutil.Error):
            return int(psutil.Process(self.process.pid).memory_info().rss)
        return 0

    @property
    def processor_seconds(self) -> float:
        with suppress(psutil.Error):
            return float(sum(psutil.Process(self.process.pid).cpu_times()[:4]))  # with the programs that it ran
        return 0

    def give_way(self) -> None:
        """Take the lowest priority. That cannot be undone, so it is replaced afterwards."""
        self.gives_way = True
        with suppress(psutil.Error):
            psutil.Process(self.process.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))

    def stop(self) -> None:
        """With any pdflatex or pandoc that it has started."""
        children = []
        if self.process.is_alive():
            with suppress(psutil.Error):
                children = psutil.Process(self.process.pid).children(recursive=True)
            self.process.kill()
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        self.process.join()
        self.pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)


class WorkerPool:
    """A queue of requests. A thread watches over each one that is running."""

    def __init__(self, site: Site, caps: Caps) -> None:
        self._site, self.caps = site, caps
        self._threads = ThreadPoolExecutor(caps.workers)
        self._places = threading.Semaphore(caps.workers + caps.waiting)
        self._long_places = threading.Semaphore(max(caps.workers // 2, 1))
        self._closing = threading.Event()
        # The last one back is the first one out, since its caches are the fullest.
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for _ in range(caps.workers):
            self._idle.put(_Worker(site, caps.seconds))

    def submit(self, request: bytes, abandoned: threading.Event) -> Future[bytes] | None:
        """The coming reply, or None if the queue is full."""
        if self._closing.is_set() or not self._places.acquire(blocking=False):
            return None
        future = self._threads.submit(self._reply, request, abandoned)
        future.add_done_callback(lambda _: self._places.release())
        return future

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown()
        while not self._idle.empty():
            self._idle.get().stop()

    def _reply(self, request: bytes, abandoned: threading.Event) -> bytes:
        if abandoned.is_set() or self._closing.is_set():
            return refused("busy")
        worker, is_sound = self._idle.get(), False
        try:
            if not worker.process.is_alive():
                worker = self._replaced(worker)
            reply = self._watched(worker, request, abandoned)
            # Large caches would leave the next request too little memory.
            is_sound = not worker.gives_way and worker.memory < self.caps.memory // 2
            return reply
        except _StoppedError as stopped:
            return refused(stopped.kind)
        except (EOFError, OSError):
            return refused("fault")
        finally:
            try:
                if not is_sound and not self._closing.is_set():
                    worker = self._replaced(worker)
            finally:
                self._idle.put(worker)

    def _replaced(self, worker: _Worker) -> _Worker:
        worker.stop()
        return _Worker(self._site, self.caps.seconds)

    def _watched(self, worker: _Worker, request: bytes, abandoned: threading.Event) -> bytes:
        if not worker.is_warm:
            worker.pipe.recv_bytes()
            worker.is_warm = True
        worker.pipe.send_bytes(request)
        start, used = time.monotonic(), worker.processor_seconds
        try:
            while not worker.pipe.poll(_POLL):
                spent = time.monotonic() - start
                if self._closing.is_set() or (abandoned.is_set() and spent > _GRACE):
                    raise _StoppedError("busy")
                if spent > self.caps.seconds:
                    raise _StoppedError("time")
                if worker.memory > self.caps.memory:
                    raise _StoppedError("memory")
                if not worker.gives_way and worker.processor_seconds - used > self.caps.long_seconds:
                    if not self._long_places.acquire(blocking=False):
                        raise _StoppedError("busy")
                    worker.give_way()
            return worker.pipe.recv_bytes()
        finally:
            if worker.gives_way:
                self._long_places.release()
