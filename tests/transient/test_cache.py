import os
import shutil
import subprocess
import sys

from tests.build import CASES


def test_the_kernel_compiles_once_even_where_the_package_cannot_be_written(tmp_path):
    site = tmp_path / "site"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(CASES.parent / "emtsim", site / "emtsim", ignore=ignore)
    shutil.copytree(CASES.parent / "models", site / "models")
    # A file in the cache folder's place stops even root from writing there.
    (site / "emtsim/transient/__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(tmp_path / "home"))
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | homes
    command = [sys.executable, "-m", "emtsim", "run", CASES / "two_lines.toml"]
    first, second = (
        subprocess.run(
            command, cwd=site, env=environment, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert first.stderr.count("Compiling the kernels") == 1
    assert "Compiling" not in second.stderr
