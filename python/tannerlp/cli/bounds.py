"""`tannerlp bounds`."""

import argparse
from functools import partial
from typing import TYPE_CHECKING

from ._code import add_code_arguments, load_code
from ._common import add_engine_options, add_run_options, check_outputs, emit, run_job
from ._sent import add_sent_options, sent_options

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def configure(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser, merge=True)
    parser.add_argument("--only", choices=("fractional", "check"), help="prove one bound alone")
    parser.add_argument(
        "--gap", type=float, default=1e-3, help="the relative width to reach (default: 1e-3)"
    )
    add_engine_options(parser)
    parser.add_argument(
        "--facets",
        action="append",
        default=[],
        metavar="F",
        help="a .ine file with a local code's facets, to check and use; may be repeated",
    )
    parser.add_argument("--certificate", metavar="F", help="write a proof for `tannerlp verify`")
    parser.add_argument(
        "--details",
        action="store_true",
        help="also give the lightest pseudocodeword, and the bounds of bits and checks",
    )
    parser.add_argument("--plot", metavar="F", help="draw H with its weak places marked")
    add_sent_options(parser, as_sent=True)
    add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    from .._proofs.bounds import bounds

    check_outputs([args.certificate, args.plot], [args.code, args.symmetry, *args.facets])
    if args.plot is not None:
        from .. import plots

        plots.check_path(args.plot)
    code = load_code(args)
    names = ("only", "gap", "engine", "schedule", "facets", "certificate")
    result, status = run_job(
        args,
        partial(
            bounds, code, **{name: getattr(args, name) for name in names}, **sent_options(args)
        ),
    )
    lines = [str(result)]
    weakest = result.fractional_distance or result.check_bound
    if args.details and weakest is not None:
        for name, values in (("bits", weakest.bit_bounds), ("checks", weakest.check_bounds)):
            lines.append(f"weakest {name}: {_weakest(values, args.gap)}")
        if (point := weakest.pseudocodeword) is not None:
            shares = point.reshape(code.length, -1).sum(axis=1)
            terms = (f"{i}:{shares[i]:.3f}" for i in (shares >= 1e-3).nonzero()[0])
            lines.append(f"pseudocodeword: {' '.join(terms)}")
    emit(args, result.to_dict(args.details), "\n".join(lines))
    if args.plot is not None:
        plots.matrix(code, weakest, args.plot)
    return status


def _weakest(bounds: "NDArray[np.float64]", gap: float) -> str:
    """Work on a place stops near the minimum, so the order among those that end there is chance."""
    tied = (bounds <= bounds.min() * (1 + 2 * gap)).nonzero()[0] if len(bounds) else bounds
    if len(tied) > 8:
        return f"{len(tied)} tie at about {bounds.min():.4g}; the pseudocodeword shows a weak place"
    return " ".join(map(str, tied))
