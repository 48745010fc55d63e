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
