import base64
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import emtsim
from tests.build import CASES

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(not BROWSER, reason="there is no Chromium on the PATH")
MARKUP = "<img src=x onerror=alert(1)></script><b>"


def rendered(path):
    """The page after its scripts have run, without them."""
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom virtual-time-budget=20000"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={Path('profile').resolve()}",
    ]
    done = subprocess.run(
        [*command, Path(path).resolve().as_uri()], capture_output=True, timeout=120, check=True
    )
    return re.sub(r"<script.*?</script>", "", done.stdout.decode(), flags=re.DOTALL)


@needs_browser
def test_a_run_draws_its_charts_and_names_stay_text(cli):
    text = (
        (CASES / "two_lines.toml").read_text("utf-8").replace("[fault.F2]", f'[fault."{MARKUP}"]')
    )
    Path("case.toml").write_text(text, "utf-8")
    assert cli("report", "case.toml", "--set", f"title={MARKUP}").status == 0
    page = rendered("case.html")
    assert 'data-ready="yes"' in page
    assert page.count('class="trace scatter') == 3 + 2 + 3  # voltages, currents, profile
    assert page.count('<path d="M9-34') == 2
    assert "The engines agree" in page
    assert "<td>56.16</td>" in page
    assert not re.search(r"<(img|b)\b", re.sub(r'="[^"]*"', "", page))
    assert re.search(r'class="legendtext"[^>]*>&lt;img src=x', page)


@needs_browser
def test_a_sweep_draws_its_charts(cli):
    options = ["--vary", "fault.*.r_ohm=5,20,-1", "--engine", "both", "--workers", 1]
    assert cli("report", CASES / "two_lines.toml", *options, "-o", "s.html").status == 0
    page = rendered("s.html")
    assert ('data-ready="yes"' in page, page.count('class="trace scatter')) == (True, 3)
    assert "must be at least 0" in page


def test_the_page_loads_nothing_and_thinned_waveforms_keep_their_peaks(cli):
    cli("report", CASES / "energise_400kv.toml", "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "default-src 'none'" in page
    assert not re.search(
        r'(src|href)="[^#]', re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)
    )
    groups = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["groups"]
    result = emtsim.simulate(CASES / "energise_400kv.toml")
    assert any(group["thinned"] for group in groups)
    for trace in (trace for group in groups for trace in group["traces"]):
        values, full = (
            np.frombuffer(base64.b64decode(trace["values"]), "<f4"),
            result[trace["name"]],
        )
        assert (values.min(), values.max()) == (np.float32(full.min()), np.float32(full.max()))


def test_a_circuit_with_no_phasors_still_gets_a_page(cli):
    assert cli("report", CASES / "rlc.toml").status == 0
    assert "The engines were not compared" in Path("rlc.html").read_text("utf-8")
