"""The report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import windrel
from windrel_design import Check

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
NAME = f'</title><img src=x onerror="document.title=1"> $a$ 塔 {"W" * 150}'

pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium on PATH")

# The page allows no script, so a frame around it takes the measurements, at about the width of a printed page.
FRAME = """<iframe src="report.html" width="700" height="900" onload="measure(this.contentDocument)"></iframe>
<script>
function measure(page) {
  const all = selector => [...page.querySelectorAll(selector)], box = element => element.getBoundingClientRect();
  const outside = text => {
    const inner = box(text), outer = box(text.closest("svg"));
    return inner.left < outer.left - 4 || inner.right > outer.right + 4 || inner.bottom > outer.bottom + 4;
  };
  document.body.textContent = JSON.stringify({
    title: page.title,
    foreign: all("img, script, link").length,
    overflow: [page.documentElement, ...all(".tables")].filter(e => e.scrollWidth > e.clientWidth + 1).length,
    figures: all("svg").map(svg => [svg.parentNode.ariaLabel, box(svg).width > 250 && box(svg).height > 80]),
    cut: all("svg text").filter(outside).map(text => text.textContent),
    verdicts: all(".overview .verdict").map(verdict => verdict.innerText),
  });
}
</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    check = Check(name=NAME[:90], case="dlc6.1", years=5, target_beta=5)
    with pytest.MonkeyPatch.context() as patch:  # the other tests' modules and files would be listed as inputs
        patch.setattr("windrel.reads.users_modules", dict)
        patch.setattr("windrel.reads._remembered", {})
        windrel.write_report(folder / "report.html", windrel.Study(title=NAME, analyses=[check]))
    (folder / "frame.html").write_text(FRAME)
    return folder


def browse(file, *flags):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    own = ["--disable-component-update", f"--user-data-dir={file.with_suffix('.profile')}", *flags]
    command = [BROWSER, *FLAGS.split(), *as_root, *own, file.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout


def test_on_screen_everything_fits_and_text_is_text(folder):
    dom = browse(folder / "frame.html", "--allow-file-access-from-files", "--dump-dom")
    titles = ["β against target", "Reliability over time", "Importance", "Elasticities"]
    assert json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1])) == {
        "title": NAME,
        "foreign": 0,
        "overflow": 0,
        "figures": [[title, True] for title in titles],
        "cut": [],
        "verdicts": ["MISSED"],
    }


def test_it_prints_on_a_few_a4_pages(folder):
    browse(folder / "report.html", f"--print-to-pdf={folder / 'report.pdf'}")
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (folder / "report.pdf").read_bytes())
    assert 3 <= len(sizes) <= 6  # the verdicts, the analysis and how to repeat it each start a page
    assert [float(side) * 25.4 / 72 for side in sizes[0]] == pytest.approx([210, 297], abs=1)
