"""The paper's main claim: on the BSC, LP decoding beats belief propagation below 0.045."""

import argparse
import math
from typing import Any

import numpy as np
from scipy.stats import binomtest

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--levels", type=float, nargs="+", default=[0.045, 0.04])
parser.add_argument("--codes", type=int, default=4, help="Gallager (3,6) codes, of seeds from 1")
parser.add_argument("--length", type=int, default=1002)
parser.add_argument("--errors", type=int, default=100, help="for each decoder, over all codes")
parser.add_argument("--frames", type=int, default=1_250_000, help="the most for a code and level")
parser.add_argument("--threads", type=int)
args = parser.parse_args()

NAMES = ("LP", "merged LP", "BP")
codes = [tl.codes.gallager(args.length, 3, 6, seed=seed + 1) for seed in range(args.codes)]
decoders = [
    (tl.LPDecoder(code), tl.LPDecoder(code.merge_cycles(6)), tl.BPDecoder(code)) for code in codes
]


def fails(decoder: tl.LPDecoder | tl.BPDecoder, llr: Any) -> Any:
    """The zero word was sent. A tie is a failure, so any other word would fare alike."""
    decoded = decoder.decode(llr, threads=args.threads)
    return ~decoded.decided | decoded.word.any(axis=1)


def failures(lp: tl.LPDecoder, merged: tl.LPDecoder, bp: tl.BPDecoder, llr: Any) -> Any:
    """For each frame that any decoder fails on, which of them do."""
    failed = np.stack([fails(lp, llr), np.zeros(len(llr), bool), fails(bp, llr)], axis=1)
    # Merging only shrinks the polytope, so a frame that LP decoding wins stays won.
    failed[failed[:, 0], 1] = fails(merged, llr[failed[:, 0]])
    return failed[failed.any(axis=1)]


for level in args.levels:
    random, weight = np.random.default_rng(round(level * 1e6)), math.log((1 - level) / level)
    frames, by_code = 0, [np.zeros((0, 3), bool) for _ in codes]
    while frames < args.frames and np.vstack(by_code).sum(axis=0).min() < args.errors:
        batch = min(2048, args.frames - frames)
        for index, three in enumerate(decoders):
            llr = np.where(random.random((batch, args.length)) < level, -weight, weight)
            by_code[index] = np.vstack([by_code[index], failures(*three, llr)])
        frames += batch

    print(f"crossover {level}: {frames} frames on each of {len(codes)} codes")
    failed = np.vstack(by_code)
    for column, name in enumerate(NAMES):
        own, bp = failed[:, column], failed[:, -1]
        rate = binomtest(int(own.sum()), frames * len(codes))
        low, high = rate.proportion_ci()
        counts = " + ".join(str(part[:, column].sum()) for part in by_code)
        line = f"  {name}: {counts} errors, FER {rate.statistic:.2e} [{low:.2e}, {high:.2e}]"
        if differing := int((own != bp).sum()):
            alone = int((own & ~bp).sum())
            line += f"; it alone fails {alone}, BP alone {differing - alone}"
            line += f" (sign test: p = {binomtest(alone, differing).pvalue:.1g})"
        print(line, flush=True)
