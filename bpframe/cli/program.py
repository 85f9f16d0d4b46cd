"""From the arguments to an exit status."""

from __future__ import annotations

import argparse
import errno
import gc
import importlib
import io
import shlex
import sys
from collections.abc import Sequence
from typing import NoReturn

from bpframe._version import __version__
from bpframe.cli.commands import COMMANDS
from bpframe.cli.progress import discard, logging_to_stderr, open_closed_streams, say
from bpframe.cli.registry import BUILT_IN, Registry, add_flags
from bpframe.io.overview import printable
from bpframe.model.errors import InputError

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141
_WRITE_FAILURES = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF
#: More than the imports of a solve create.
_OBJECTS_PER_COLLECTION = 100_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default that of `sys.argv`, and return its exit status."""
    if arguments is not None:
        return _exit_status(list(arguments))
    # The process is this command. Its imports leave no garbage, and its end needs no collecting.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        return _exit_status(sys.argv[1:])
    finally:
        gc.freeze()


def _exit_status(arguments: list[str]) -> int:
    open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            status = _run(arguments)
        except SystemExit:  # after --help or --version
            sys.stdout.flush()
            raise
        sys.stdout.flush()
    except (InputError, MemoryError) as error:
        message = str(error) or "out of memory"
        # Overriding a doubt is no remedy to run without thought.
        if (flags := getattr(error, "flags", ())) and "--as-written" not in flags:
            message += f". The command is then: {shlex.join(['bpframe', *arguments, *flags])}"
        say(f"bpframe: error: {printable(message)}\n")
        return _BAD_INPUT
    except KeyboardInterrupt:
        say("bpframe: interrupted\n")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain again.
        discard(sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        # Named files report their own errors, so a full device here is standard output.
        if error.filename is not None or error.errno not in _WRITE_FAILURES:
            raise
        discard(sys.stdout.fileno())
        say(f"bpframe: error: cannot write to standard output: {error.strerror}\n")
        return _BAD_INPUT
    return status


def _run(arguments: list[str]) -> int:
    registry = Registry()
    if not arguments or arguments[0] not in COMMANDS:
        parser = _overview_parser(registry)
        parser.parse_args(arguments or ["--help"])
        parser.error("give COMMAND first")
    name, *rest = arguments
    command, module = COMMANDS[name], importlib.import_module(f"bpframe.cli.{name}")
    if not command.usage.startswith("PROBLEM"):
        parser = _command_parser(name, command.example, "")
        module.add_arguments(parser)
        options = _parse(parser, rest)
        with logging_to_stderr(quiet=options.quiet, verbose=options.verbose):
            return int(module.run(options))
    # Which flags exist depends on the problem, so it is picked out before parsing.
    is_built_in = bool(rest) and rest[0] in BUILT_IN and {"-h", "--help"}.isdisjoint(rest)
    names = rest[:1] if is_built_in else registry.names
    problem = next((each for each in rest if each in names), None)
    plugin = None if problem is None else registry.load(problem)
    example = command.example.format(
        problem=problem or "gap", input=plugin.example if plugin else "gap.txt"
    )
    parser = _command_parser(name, example, registry.listing(name) if plugin is None else "")
    parser.add_argument("problem", metavar="PROBLEM", choices=names, help="%(choices)s")
    module.add_arguments(parser)
    flags = () if plugin is None else plugin.generator_flags if name == "generate" else plugin.flags
    keywords = add_flags(parser.add_argument_group(f"options of {problem}"), flags)
    options = _parse(parser, rest)
    if plugin is None or options.problem != problem:
        parser.error("give PROBLEM first")
    given = {key: getattr(options, key) for key in keywords if hasattr(options, key)}
    with logging_to_stderr(quiet=options.quiet, verbose=options.verbose):
        return int(module.run(plugin, given, options))


def _command_parser(name: str, example: str, listing: str) -> argparse.ArgumentParser:
    return _Parser(
        prog=f"bpframe {name}",
        usage=f"bpframe {name} {COMMANDS[name].usage} [options]",
        description=COMMANDS[name].summary,
        epilog=f"{listing}example:\n  bpframe {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _parse(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    parser.add_argument("-q", "--quiet", action="store_true", help="print no progress or warnings")
    parser.add_argument("-v", "--verbose", action="store_true", help="print the solver's log")
    return parser.parse_intermixed_args(arguments)


def _overview_parser(registry: Registry) -> argparse.ArgumentParser:
    commands = (f"  {name:<10}{command.summary}" for name, command in COMMANDS.items())
    examples = (
        f"  bpframe {name} {command.example.format(problem='gap', input='gap.txt')}"
        for name, command in COMMANDS.items()
    )
    sections = ["commands:", *commands, "", registry.listing("COMMAND") + "examples:", *examples]
    parser = _Parser(
        prog="bpframe",
        usage="bpframe COMMAND PROBLEM ...",
        description="Solve assignment, location and packing problems by branch-and-price.",
        epilog="\n".join(sections),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"bpframe {__version__}")
    parser.add_argument("command", metavar="COMMAND", choices=COMMANDS, help="%(choices)s")
    parser.add_argument("rest", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    return parser
