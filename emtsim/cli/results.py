"""The commands that read stored waveforms."""

from pathlib import Path

from emtsim.cli.console import progress_bar, tell
from emtsim.errors import InputError
from emtsim.files import check_writable
from emtsim.formats import storage
from emtsim.views.canvas import check_picture_path
from emtsim.views.figures import PlotRequest, plot_recording


def plot(
    path: Path,
    picture: Path | None,
    view: str | None,
    channels: list[str] | None,
    from_s: float | None,
    to_s: float | None,
    frequency_hz: float | None,
) -> None:
    """emtsim plot"""
    recording = storage.open_recording(path, frequency_hz)
    picture = picture or path.with_suffix(".png")
    check_picture_path(picture, [path])
    plot_recording(recording, PlotRequest(view, channels or (), from_s, to_s), picture)
    tell(f"wrote {picture}")


def export(path: Path, target: Path, frequency_hz: float | None) -> None:
    """emtsim export"""
    recording = storage.open_recording(path, frequency_hz)
    if target.suffix.lower() != ".toml":
        storage.check_result_path(target, [path])
        with progress_bar("Writing") as progress:
            storage.save_recording(recording, target, progress)
    elif recording.case is None:
        raise InputError(f"{path}: holds waveforms only, not the case that made them")
    else:
        check_writable(target, [path])
        storage.save_case(recording.case, target)
    tell(f"wrote {target}")
