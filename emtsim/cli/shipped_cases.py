"""Lists and copies the cases that come with emtsim."""

import tomllib
from pathlib import Path

from emtsim.cli.console import print_json, tell
from emtsim.errors import InputError, did_you_mean
from emtsim.files import shipped, written_whole


def examples(names: list[str], folder: Path | None, as_json: bool) -> None:
    """emtsim examples"""
    cases = {path.stem: path for path in sorted(shipped("cases").glob("*.toml"))}
    chosen = [name.removesuffix(".toml") for name in names] or list(cases)
    for name in chosen:
        if name not in cases:
            raise InputError(f"there is no example {name!r}; {did_you_mean(name, cases)}")
    copying = bool(names or folder)
    if copying:
        _copy([cases[name] for name in chosen], folder or Path())
    titles = {name: tomllib.loads(cases[name].read_text("utf-8"))["title"] for name in chosen}
    if as_json:
        print_json({"examples": [{"name": name, "title": title} for name, title in titles.items()]})
    elif not copying:
        width = max(map(len, titles))
        print("\n".join(f"{name:{width}}  {title}" for name, title in titles.items()))
        print("\nCopy one with `emtsim examples NAME`, or all with `emtsim examples -o FOLDER`.")


def _copy(sources: list[Path], folder: Path) -> None:
    try:
        for source in sources:
            target = folder / source.name
            if target.exists() and target.read_bytes() != source.read_bytes():
                raise InputError(
                    f"{target}: exists and differs; move it, or copy elsewhere with -o"
                )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    for source in sources:
        with written_whole(folder / source.name) as draft:
            draft.write_bytes(source.read_bytes())
        tell(f"wrote {folder / source.name}")
