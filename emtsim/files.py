"""Reading text however an editor saved it, and writing files whole or not at all."""

import codecs
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from emtsim.errors import InputError, did_you_mean

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def shipped(folder: str) -> Path:
    """`models` or `cases`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def require_file(path: Path) -> None:
    """Object unless there is a file to read."""
    if path.is_dir():
        raise InputError("is a folder; name a file in it")
    if not path.exists():
        beside = sorted(p.name for p in path.parent.glob(f"*{path.suffix}") if p.is_file())
        raise InputError(f"no such file; {did_you_mean(path.name, beside, 'check the path')}")


def read_text(path: Path) -> str:
    """A text file in any Unicode encoding, with plain line ends."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: is not UTF-8 text; save the file as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out, before any work is done, that an output cannot or must not be written."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file in it")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; create it first")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(f"{path}: is an input of this command; choose another name")
    with _draft_of(path):
        pass


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        draft.touch()
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{path}: cannot be written: {cause}") from None


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only if the block finishes."""
    with _draft_of(path) as draft:
        yield draft
        draft.replace(path)
