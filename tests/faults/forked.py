"""Workers forked from a process that has done the imports, which are most of what a start costs."""

import multiprocessing
import os
import sys

from tests.kafka_support import Worker

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__, "streams.cli.main", "streams.cli.worker", "streams.worker.app"])


def _run(arguments, log):
    from streams.cli.main import main

    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
    sys.argv = ["keiho", *arguments]
    main()


class _Forked:
    """As much of Popen as the tests use."""

    def __init__(self, arguments, log):
        self._process = _CONTEXT.Process(target=_run, args=(arguments, log), daemon=True)
        self._process.start()

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def kill(self):
        if self.poll() is None:
            self._process.kill()

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self.poll()


class ForkedWorker(Worker):
    def launch(self, command, environment, cwd):
        self.log.touch()
        return _Forked(command[command.index("worker") :], self.log)
