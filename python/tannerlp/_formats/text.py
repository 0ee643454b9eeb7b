"""The layer under every file: compression, encodings, line ends, size limits and atomic writes."""

import bz2
import codecs
import contextlib
import gzip
import io
import os
import re
import reprlib
import stat
import sys
import warnings
import zlib
from collections.abc import Iterator

from ..errors import InputError, InputWarning, LimitError

FilePath = str | os.PathLike[str]

MAX_BYTES = 1 << 28

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    "\n": "\f\v\x85\u2028\u2029",
    " ": "\xa0\u2002\u2003\u2007\u2009\u202f\u3000",
    "-": "\u2212\u2013",
    "": "\ufeff\u200b\u200e\u200f",
}


class LineError(InputError):
    """An error at a line of a file whose name `naming` will add."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@contextlib.contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        joint = ", " if str(error).startswith("line ") else ": "
        raise kind(f"{os.fspath(path)}{joint}{error}") from None


@contextlib.contextmanager
def at_line(line: int) -> Iterator[None]:
    """Put a line number before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"line {line}: {error}") from None


def warn(path: FilePath, message: str) -> None:
    """Give an `InputWarning` about a file, charged to the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("tannerlp."):
        level, frame = level + 1, frame.f_back
    warnings.warn(f"{os.fspath(path)}: {message}", InputWarning, stacklevel=level)


def quote(word: object) -> str:
    """A piece of a file, short enough for a message."""
    return reprlib.repr(word)


def checked_path(path: FilePath) -> str:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"expected the name of a file, not {quote(path)}")
    return name


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise LimitError(f"the content is larger than the limit of {MAX_BYTES >> 20} MiB")


def read_limited(stream: io.BufferedIOBase) -> bytes:
    """All of a stream, which is refused as soon as it passes the size limit."""
    content = io.BytesIO()
    while chunk := stream.read(1 << 20):
        check_bytes(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, unpacked if it is gzip or bz2."""
    with open(checked_path(path), "rb") as file, naming(path):
        check_bytes(os.fstat(file.fileno()).st_size)
        data = read_limited(file)
        try:
            if data.startswith(b"\x1f\x8b"):
                return read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
            if re.match(rb"BZh[1-9]", data):
                return read_limited(bz2.BZ2File(io.BytesIO(data)))
        except (OSError, EOFError, zlib.error):
            raise InputError("the compressed data is truncated or damaged") from None
    return data


def _encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes that it puts into ASCII text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return encoding
    return None


def decode(data: bytes) -> str:
    """Text with "\\n" line ends, plain spaces and minus signs, and no byte-order mark."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the {encoding.upper()} text is truncated or damaged") from None
        # Numbers are ASCII in every legacy code page, so a wrong guess only garbles comments.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for plain, lookalikes in _LOOKALIKES.items():
        for character in lookalikes:
            text = text.replace(character, plain)
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise LineError(line, "a zero byte: this is neither text nor a known binary format")
    return text.rstrip("\x1a")


def read_text(path: FilePath) -> str:
    """The text of a file, however it was saved."""
    data = read_bytes(path)
    with naming(path):
        return decode(data)


def strip_comments(text: str) -> str:
    """Drop what follows #, % or // on each line, and keep the line ends."""
    for marker in ("#", "%", "//"):
        if marker in text:
            text = re.sub(marker + r"[^\n]*", " ", text)
    return text


def write_atomic(path: FilePath, data: bytes) -> None:
    """Write a file so that it holds either its old content or all of `data`."""
    name = checked_path(path)
    mode = os.stat(name).st_mode if os.path.exists(name) else None
    if mode is not None and not stat.S_ISREG(mode):
        with open(name, "wb") as stream:  # A pipe or a device cannot be replaced.
            stream.write(data)
        return
    target = os.path.realpath(name)
    draft = os.path.join(os.path.dirname(target), f".tannerlp-{os.urandom(6).hex()}.tmp")
    try:
        if mode is not None:
            os.close(os.open(target, os.O_WRONLY))  # Replacing would ignore write protection.
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            os.chmod(draft, stat.S_IMODE(mode))
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
