"""Drives a page in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
in_a_browser = pytest.mark.skipif(BROWSER is None, reason="needs chromium on the PATH")

# What a buyer can do and see. A test's `steps` use these, and return what is to be checked.
DRIVER = """
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const visible = selector => all(selector).filter(element => element.checkVisibility());
const names = list => visible(`${list} [data-at] button`).map(button => button.textContent);
const cells = row => [...row.cells].map(cell => cell.textContent);
const table = selector => all(`${selector} tr`).map(row => cells(row).map(text => text.trim()));
function find(text) {
  all("input")[0].value = text;
  all("input")[0].dispatchEvent(new Event("input"));
}
function press(name) {
  const button = visible("[data-at] button").find(button => button.textContent === name);
  button.click();
  return button.closest("tr").nextElementSibling;
}
let seen;
try { seen = (() => { STEPS })(); } catch (error) { errors.push(String(error)); }
document.body.append(Object.assign(document.createElement("output"), {
  hidden: true, textContent: JSON.stringify({ seen, errors }),
}));
"""
WATCHER = "const errors = []; onerror = message => errors.push(message);"


def _run(page, steps, *flags):
    """Runs the steps on a copy of the page."""
    copy, driver = page.with_name("driven.html"), DRIVER.replace("STEPS", steps)
    text = page.read_text(encoding="utf-8").replace("<head>", f"<head><script>{WATCHER}</script>")
    copy.write_text(text.replace("</body>", f"<script>{{{driver}}}</script></body>"), encoding="utf-8")
    command = [BROWSER, *FLAGS, f"--user-data-dir={page.with_name('profile')}", *flags, copy.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)


def browse(page, steps, *flags):
    """What the steps return. The page must raise no error."""
    done = _run(page, steps, *flags, "--dump-dom")
    output = re.search("<output hidden[^>]*>(.*)</output>", done.stdout)
    assert output, done.stderr
    result = json.loads(html.unescape(output[1]))
    assert result["errors"] == []
    return result["seen"]


def sheets_printed(page, steps):
    """How many sheets of paper the page takes after the steps. Its own call to print is left to this one."""
    printed = page.with_name("printed.pdf")
    _run(page, f"print = () => {{}}; {steps}", f"--print-to-pdf={printed}")
    return len(re.findall(rb"/Type\s*/Page\b", printed.read_bytes()))
