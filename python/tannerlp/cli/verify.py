"""`tannerlp verify`."""

import argparse

from ._code import add_code_arguments, load_code
from ._common import emit, progress_line


def configure(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser, merge=True)
    parser.add_argument("certificate", metavar="CERTIFICATE", help="from `bounds` or `distance`")


def run(args: argparse.Namespace) -> int:
    from .._verify import verify

    code = load_code(args)
    with progress_line() as progress:
        verdict = verify(code, args.certificate, progress=progress)
    emit(args, verdict.to_dict(), str(verdict))
    return 0 if verdict.valid else 1
