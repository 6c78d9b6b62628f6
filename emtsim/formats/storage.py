"""Opens and saves cases and results, by the ending of the file's name."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emtsim.case.model import CheckedCase
from emtsim.case.reader import build_case
from emtsim.case.toml import read_toml
from emtsim.errors import InputError, blamed_on, listed
from emtsim.files import check_writable, require_file, written_whole
from emtsim.formats import waveform_csv
from emtsim.studies.recording import Recording

if TYPE_CHECKING:
    from emtsim.studies.simulate import TransientRun

_HDF5 = (".h5", ".hdf5")
RESULT_ENDINGS = (*_HDF5, ".csv")
_HELD_BYTES = 2**26  # larger waveforms stay in their file


def open_case(path: Path, overrides: Mapping[str, Any]) -> CheckedCase:
    """A case file, or the case inside an HDF5 result."""
    with blamed_on(str(path)):
        require_file(path)
        if is_hdf5(path):
            from emtsim.formats import hdf5

            tables = hdf5.read_case_tables(path)
        else:
            tables = read_toml(path)
    return build_case(tables, overrides, str(path), [path])


def open_recording(path: Path, frequency_hz: float | None = None) -> Recording:
    """Stored waveforms. `frequency_hz` is for a file that does not hold its own."""
    with blamed_on(str(path)):
        require_file(path)
        if is_hdf5(path):
            from emtsim.formats import hdf5

            recording = hdf5.read(path)
            if 8 * len(recording.samples) * len(recording.channels) <= _HELD_BYTES:
                recording = replace(recording, samples=recording.samples[:])
        elif path.suffix.lower() == ".csv":
            recording = waveform_csv.read(path)
        else:
            endings = listed(RESULT_ENDINGS, last="or")
            raise InputError(f"is not a result ({endings}); for a case, use `emtsim run`")
        if frequency_hz is None:
            return recording
        if not 0 < frequency_hz < math.inf:
            raise InputError(f"the frequency must be above 0, not {frequency_hz:g}")
        if recording.frequency_hz not in (None, frequency_hz):
            raise InputError(f"says that it is at {recording.frequency_hz:g} Hz; give no frequency")
        return replace(recording, frequency_hz=frequency_hz)


def check_result_path(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Object, before any work is done, to a result that could not be saved."""
    if path.suffix.lower() not in RESULT_ENDINGS:
        raise InputError(f"{path}: end a result's name in {listed(RESULT_ENDINGS, last='or')}")
    check_writable(path, inputs)


def save_recording(
    recording: Recording, path: Path, progress: Callable[[float], None] | None = None
) -> None:
    """Write waveforms, whole or not at all."""
    check_result_path(path)
    with written_whole(path) as draft:
        if is_hdf5(path):
            from emtsim.formats import hdf5

            hdf5.write(recording, draft)
        else:
            waveform_csv.write(recording, draft, progress)


def save_case(case: CheckedCase, path: Path) -> None:
    """Write a case file that needs no other file."""
    check_writable(path)
    with written_whole(path) as draft:
        draft.write_text(case.to_toml(), encoding="utf-8")


def streamed_run(
    run: "TransientRun", path: Path, progress: Callable[[float], None] | None
) -> Recording:
    """Simulate straight into an HDF5 file, in memory that does not grow with the run."""
    from emtsim.formats import hdf5

    with written_whole(path) as draft, hdf5.writer(draft, run.rows, len(run.channels)) as out:
        recording = run.run(out.append, progress)
        out.describe(recording)
    return replace(recording, samples=hdf5.StoredSamples(path))


@contextmanager
def finished_run(
    run: "TransientRun", progress: Callable[[float], None] | None
) -> Iterator[Recording]:
    """Simulate into memory or, if that would take much, into a scratch file."""
    if run.size_bytes <= _HELD_BYTES:
        yield run.run(progress=progress)
    else:
        with tempfile.TemporaryDirectory(prefix="emtsim-") as folder:
            yield streamed_run(run, Path(folder) / "waveforms.h5", progress)


def is_hdf5(path: Path) -> bool:
    """Whether a run can stream into this file."""
    return path.suffix.lower() in _HDF5
