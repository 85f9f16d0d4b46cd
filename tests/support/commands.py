"""The command line, run in this process."""

import contextlib
import io

from bpframe.cli import main


def run_command(*arguments):
    """The status, the output and the errors."""
    output, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    return status, output.getvalue(), errors.getvalue()
