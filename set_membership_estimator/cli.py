"""The `sme` command. Each subcommand imports only what it needs, so the node loads no plotting."""

from __future__ import annotations

import argparse
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import UserError

if TYPE_CHECKING:
    from .configuration.config import Config

Arguments = argparse.Namespace
USER_ERROR, INTERRUPTED = 2, 130
# A robot's ROS may lack these. Each has its purpose, and what to install.
OPTIONAL_PACKAGES = {
    **dict.fromkeys(
        ("rosbags", "mcap", "lz4", "zstandard"), ("reading or writing a bag", "rosbags mcap lz4 zstandard")
    ),
    "matplotlib": ("drawing a picture", "matplotlib"),
    "pymap3d": ("GNSS", "pymap3d"),
    "tqdm": ("the progress bar", "tqdm"),
}


def main(argv: Sequence[str] | None = None) -> int:
    # On matrices this small, more threads only spin, and make results depend on the number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may lack the sign ±.
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--ros-args") if "--ros-args" in words and words[0] == "node" else len(words)
    arguments = _parser().parse_args(words[:split], Arguments(ros_arguments=words[split:]))
    previous = signal.signal(
        signal.SIGTERM, signal.default_int_handler
    )  # Unwind, so that nothing is left behind.
    try:
        return arguments.run(arguments) or 0
    except KeyboardInterrupt:
        return 0 if arguments.run is _node else INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (UserError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return USER_ERROR
    except ModuleNotFoundError as error:
        if (package := (error.name or "").partition(".")[0]) not in OPTIONAL_PACKAGES:
            raise
        purpose, names = OPTIONAL_PACKAGES[package]
        print(f"error: {purpose} needs the Python package {package}: pip install {names}", file=sys.stderr)
        return USER_ERROR
    finally:
        if arguments.run is not _node:
            signal.signal(signal.SIGTERM, previous)


def node_main() -> int:
    return main(["node", *sys.argv[1:]])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="sme", description="Guaranteed state estimation for ROS 2.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[[Arguments], int | None], summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(run.__name__[1:], help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    demo = command(
        _demo, "run a simulated robot and the real node, and report how often the truth was inside"
    )
    node = command(_node, "run the ROS 2 node; --ros-args and all that follows goes to ROS")
    replay = command(_replay, "run the estimator over a bag, without ROS")
    plot = command(_plot, "draw the CSV file that replay wrote")
    check = command(_check, "validate a configuration, and say whether the set will stay bounded")
    calibrate = command(_calibrate, "measure error bounds in a bag, and write a configuration")

    scenarios = demo.add_mutually_exclusive_group()
    for name, summary in (
        ("linear", "a point mass with all three kinds of bound"),
        ("underwater", "a Doppler log, a depth gauge and a rare, late acoustic fix"),
    ):
        scenarios.add_argument(f"--{name}", dest="scenario", action="store_const", const=name, help=summary)
    node.add_argument("--config", type=Path, metavar="FILE", help="a ROS parameter file")
    replay.add_argument("bag", type=Path, help="a folder or a file: MCAP, sqlite3 or ROS 1")
    plot.add_argument("table", type=Path, metavar="FILE.csv")
    plot.add_argument("--output", type=Path, required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    plot.add_argument(
        "--positions", nargs=2, metavar="STATE", help="the two states of the path (default: x y)"
    )
    check.add_argument("config", type=Path, help="a ROS parameter file")
    check.add_argument("bag", type=Path, nargs="?", help="take the measurements' timing from this bag")
    calibrate.add_argument("bags", type=Path, nargs="+", metavar="bag", help="more bags give better evidence")
    calibrate.add_argument(
        "--output", type=Path, metavar="FILE", help="the new configuration (default: print it)"
    )
    calibrate.add_argument(
        "--margin",
        type=float,
        default=1.5,
        help="each bound is this times the worst error (default: %(default)s)",
    )
    calibrate.add_argument(
        "--choice", type=int, metavar="N", help="write this one of the proposed bounds and fault budgets"
    )
    for each in (replay, calibrate):
        each.add_argument("--config", type=Path, required=True, metavar="FILE", help="a ROS parameter file")
        each.add_argument(
            "--truth", metavar="TOPIC", help="poses or points from motion capture, RTK or a simulator"
        )
        each.add_argument(
            "--truth-field",
            action="append",
            default=[],
            metavar="STATE=PATH",
            help="read a state's truth from this field, such as speed=twist.twist.linear.x",
        )
    for each in (demo, replay):
        each.add_argument(
            "--output", type=Path, metavar="FILE.csv|DIR", help="a table, or a bag of the topics"
        )
        each.add_argument("--plot", type=Path, metavar="FILE", help="a .png, .svg or .pdf file")
    for each in (node, replay, check, calibrate):
        each.add_argument(
            "-p",
            dest="overrides",
            action="append",
            default=[],
            metavar="NAME:=VALUE",
            help="override a parameter",
        )
    for each in (demo, replay, plot, calibrate):
        each.add_argument("--force", action="store_true", help="replace output that exists")
    return parser


def _config(arguments: Arguments) -> Config:
    from .configuration.config import configure, load_parameters

    return configure(load_parameters(arguments.config, arguments.overrides))


def _demo(arguments: Arguments) -> int:
    from .ros.interfaces import ensure_interfaces

    ensure_interfaces()
    from .demo.runner import run_demo
    from .offline.replay.recorder import Destinations

    return run_demo(
        arguments.scenario or "lying", Destinations(arguments.output, arguments.plot, arguments.force)
    )


def _node(arguments: Arguments) -> None:
    from .ros.interfaces import ensure_interfaces

    ensure_interfaces()
    from .ros.process import run_node

    run_node(arguments.config, arguments.overrides, arguments.ros_arguments)


def _replay(arguments: Arguments) -> None:
    config = _config(arguments)
    from .offline.replay.command import replay
    from .offline.replay.recorder import Destinations

    destinations = Destinations(arguments.output, arguments.plot, arguments.force)
    print(*replay(arguments.bag, config, destinations, arguments.truth, arguments.truth_field), sep="\n")


def _plot(arguments: Arguments) -> None:
    from .offline.plots.figure import plot_csv
    from .offline.staging import staged

    with staged(arguments.output, arguments.force) as picture:
        plot_csv(arguments.table, picture, arguments.positions and tuple(arguments.positions))


def _check(arguments: Arguments) -> None:
    config = _config(arguments)
    from .offline.check.command import check

    print(*check(config, arguments.bag), sep="\n")


def _calibrate(arguments: Arguments) -> None:
    from contextlib import nullcontext

    from .offline.calibration.command import calibrate
    from .offline.staging import staged

    with staged(arguments.output, arguments.force) if arguments.output else nullcontext() as file:
        text, report = calibrate(
            arguments.bags,
            arguments.config,
            arguments.overrides,
            arguments.output,
            arguments.truth,
            arguments.truth_field,
            arguments.margin,
            arguments.choice,
        )
        if file:
            file.write_text(text, encoding="utf-8")
        else:
            print(text, end="")
    print(*report, sep="\n", file=sys.stdout if arguments.output else sys.stderr)
