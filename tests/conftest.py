from concurrent.futures import ThreadPoolExecutor

import pytest

from mcverify.cli import main


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives its status, its output and its errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


class CountingExecutor(ThreadPoolExecutor):
    calls = 0

    def submit(self, *call):
        self.calls += 1
        return super().submit(*call)


@pytest.fixture
def executor():
    """An executor that counts its calls, and cannot be pickled."""
    with CountingExecutor(2) as counting:
        yield counting
