"""`tannerlp convert`: write a code in another format."""

import argparse

from ._code import add_code_arguments, load_code
from ._common import check_outputs, emit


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
    check_outputs([args.output], [args.code, args.symmetry])
    code = load_code(args)
    code.save(args.output, name)
    record = {"output": args.output, "format": name, "length": code.length, "checks": code.checks}
    emit(args, record, f"wrote {args.output} ({name}, length {code.length}, {code.checks} checks)")
    return 0
