"""`tannerlp simulate`."""

import argparse
from functools import partial

from .._decoding.table import DECODERS
from ..errors import InputError
from ._code import add_code_arguments, load_code
from ._experiment import add_experiment_options, numbers, run_experiment
from ._sent import add_sent_options, sent_options
from .decode import add_message_options


def configure(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser, merge=True)
    add_sent_options(parser, as_sent=False)
    parser.add_argument(
        "--channel",
        required=True,
        choices=("bsc", "awgn", "bec", "qsc"),
        help="qsc is the q-ary symmetric channel",
    )
    levels = parser.add_mutually_exclusive_group(required=True)
    for names, meaning in (
        (
            ("-p", "--probability"),
            "crossover or erasure probabilities: 0.04,0.05 or 0.03:0.07:0.01",
        ),
        (("--ebn0",), "Eb/N0 in dB, for awgn; write a range from below zero as --ebn0=-1:3:0.5"),
    ):
        levels.add_argument(*names, nargs="+", action="extend", metavar="LIST", help=meaning)
    parser.add_argument(
        "--decoder",
        "--decoders",
        nargs="+",
        action="extend",
        metavar="NAMES",
        help=f"any of {', '.join(DECODERS)} and lp-merged[:LENGTH], on the same noise; a name may "
        "carry its own options, as in min-sum:layered:offset=0.5 (default: lp)",
    )
    add_message_options(parser)
    parser.add_argument(
        "--errors",
        type=int,
        default=100,
        metavar="N",
        help="end a level when every decoder has failed N times; 0 for never (default: 100)",
    )
    parser.add_argument(
        "--frames",
        type=int,
        default=100_000,
        metavar="N",
        help="end a level after N frames at the latest (default: 100000)",
    )
    parser.add_argument("--all-zero", action="store_true", help="send only the zero codeword")
    parser.add_argument(
        "--rate", type=float, help="the rate for Eb/N0 (default: dimension / transmitted length)"
    )
    parser.add_argument(
        "--engine",
        choices=("splitting", "dual-ascent"),
        default="splitting",
        help="the LP's solver",
    )
    parser.add_argument("--lp-iterations", type=int, metavar="N", help="the most for one frame")
    parser.add_argument(
        "--bp-iterations",
        type=int,
        default=100,
        metavar="N",
        help="for bp and min-sum (default: 100)",
    )
    add_experiment_options(parser)


def run(args: argparse.Namespace) -> int:
    from .._experiments.simulate import simulate

    option, words = ("--ebn0", args.ebn0) if args.channel == "awgn" else ("-p", args.probability)
    if words is None:
        raise InputError(f"the channel {args.channel} takes its levels from {option}")
    levels = [float(level) for level in numbers(option, words)]
    marks = sent_options(args)
    job = partial(
        simulate,
        load_code(args),
        args.channel,
        levels,
        decoders=" ".join(args.decoder or ["lp"]).replace(",", " ").split(),
        errors=args.errors or None,
        frames=args.frames,
        all_zero=args.all_zero,
        rate=args.rate,
        engine=args.engine,
        lp_iterations=args.lp_iterations,
        bp_iterations=args.bp_iterations,
        schedule=args.schedule,
        scale=args.scale,
        offset=args.offset,
        puncture=marks["puncture"],
        shorten=marks["shorten"],
        name=args.code,
    )
    return run_experiment(args, job, "error_rates", str)[1]
