"""`tannerlp decode`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ._code import add_code_arguments, load_code
from ._common import add_run_options, emit, run_job

if TYPE_CHECKING:
    from .._decoding.decoded import Decoded


def configure(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser, merge=True)
    parser.add_argument(
        "llr",
        metavar="LLR_FILE",
        help="log P(y|0)/P(y|1), one frame a line, as text, CSV, .npy, .npz or .mat",
    )
    parser.add_argument("--decoder", choices=("lp", "bp"), default="lp", help="default: lp")
    parser.add_argument("--engine", choices=("splitting", "dual-ascent"), help="the LP's solver")
    parser.add_argument(
        "--gap",
        type=float,
        help="go past a certified word, until the cost is known to this relative gap",
    )
    parser.add_argument("--max-iterations", type=int, metavar="N", help="the most for one frame")
    parser.add_argument(
        "--syndrome", metavar="F", help="decode to these syndromes: one for all frames, or one each"
    )
    parser.add_argument(
        "--pseudocodewords",
        action="store_true",
        help="also print each frame's LP point, or its posterior probabilities",
    )
    add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    import tannerlp

    from .._experiments.report import interval_text
    from .._formats.llr import read_llrs
    from .._formats.syndromes import read_syndromes

    if args.decoder == "bp":
        for name in ("engine", "gap", "merge_cycles", "merge"):
            if getattr(args, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} applies only to --decoder lp")
    code = load_code(args)
    llr = read_llrs(args.llr, code.length, code.q)
    syndrome = None
    if args.syndrome is not None:
        syndrome = read_syndromes(args.syndrome, code.matrix.shape[0], code.q)
    given = {name: getattr(args, name) for name in ("engine", "gap", "max_iterations")}
    kind: Any = tannerlp.BPDecoder if args.decoder == "bp" else tannerlp.LPDecoder
    decoder = kind(code, **{name: value for name, value in given.items() if value is not None})
    decoded, status = run_job(
        args, lambda seed, **run: decoder.decode(llr, syndrome=syndrome, **run)
    )

    if args.json:
        record = decoded.to_dict()
        if args.pseudocodewords:
            for entry, point in zip(record["frames"], decoded.pseudocodeword, strict=True):
                entry["pseudocodeword"] = point
        emit(args, record, "")
        return status
    for index, frame in enumerate(decoded.frames()):
        cost = interval_text(frame.cost_lower, frame.cost_upper)
        print(f"frame {index}: {_verdict(frame)}" + f", cost {cost}" * (args.decoder == "lp"))
        print(" ", (" " if code.q > 10 else "").join(map(str, frame.word.tolist())))
        if args.pseudocodewords:
            print(" ", " ".join(f"{share:.4g}" for share in frame.pseudocodeword))
    certified = f", certified: {decoded.ml_certified.sum()}" * (args.decoder == "lp")
    cut = "" if decoded.complete else " (cut short)"
    print(f"frames: {len(llr)}, codewords: {decoded.is_codeword.sum()}{certified}{cut}")
    return status


def _verdict(frame: Decoded) -> str:
    if frame.ml_certified:
        return (
            "the most likely codeword" if frame.unique else "a most likely codeword, perhaps tied"
        )
    if frame.is_codeword:
        return "a codeword" if frame.decided else "a codeword, but not a sure choice"
    return "not a codeword"
