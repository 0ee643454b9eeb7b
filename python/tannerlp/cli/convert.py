"""`tannerlp convert`: write a code in another format."""

import argparse

from ..errors import InputError
from ._code import add_code_arguments, load_code
from ._common import check_outputs, emit


def configure(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser, merge=True, writes=True)
    parser.add_argument("output", metavar="OUTPUT", help="add .gz or .bz2 to compress it")
    parser.add_argument(
        "--format",
        action="append",
        default=[],
        metavar="NAME",
        help="alist, mtx, qc, json, csv, dense, npy, npz or mat (default: from the extension); "
        "a layout that is only read, such as coordinates or dvb, describes CODE",
    )


def run(args: argparse.Namespace) -> int:
    from .._formats.files import format_of, is_only_read

    written = None
    for word in args.format:
        if not is_only_read(word):
            written = word
        elif args.input_format in (None, word):
            args.input_format = word
        else:
            raise InputError(f"CODE cannot be both {args.input_format} and {word}")
    name = format_of(args.output, written)
    check_outputs([args.output], [args.code, args.symmetry])
    code = load_code(args)
    code.save(args.output, name)
    record = {"output": args.output, "format": name, "length": code.length, "checks": code.checks}
    emit(args, record, f"wrote {args.output} ({name}, length {code.length}, {code.checks} checks)")
    return 0
