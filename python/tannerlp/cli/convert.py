"""`tannerlp convert`: write a code in another format."""

import argparse
import os

from ..errors import InputError
from ._code import add_code_arguments, load_code
from ._common import emit


def configure(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser, merge=True)
    parser.add_argument("output", metavar="OUTPUT", help="add .gz or .bz2 to compress it")
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="alist, mtx, qc, json, csv, dense, npy, npz or mat (default: from the extension)",
    )


def run(args: argparse.Namespace) -> int:
    from .._formats.files import format_of

    name = format_of(args.output, args.format)
    if all(map(os.path.isfile, paths := (args.code, args.output))) and os.path.samefile(*paths):
        raise InputError(f"{args.output} is the file being read; name another output")
    code = load_code(args)
    code.save(args.output, name)
    record = {"output": args.output, "format": name, "length": code.length, "checks": code.checks}
    emit(args, record, f"wrote {args.output} ({name}, length {code.length}, {code.checks} checks)")
    return 0
