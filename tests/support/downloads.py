"""Other projects' sources, fetched from the package index when a test or benchmark needs them."""

import functools
import hashlib
import html
import os
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request
from dataclasses import dataclass
from pathlib import Path

CACHE = Path(__file__).resolve().parents[2] / os.environ.get("CARGO_TARGET_DIR", "target") / "downloads"


@dataclass(frozen=True)
class Suite:
    archive: str
    package: str
    command: tuple

    def unpack(self, folder):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.unpack_archive(download(self.archive), scratch)
            (top,) = Path(scratch).iterdir()
            shutil.copytree(top, folder, dirs_exist_ok=True)


UNITTEST, PYTEST = ("-m", "unittest", "discover"), ("-m", "pytest", "-q", "-p", "no:cacheprovider")
SUITES = {
    "pycparser": Suite("pycparser-3.12.tar.gz", "pycparser", UNITTEST),
    "markdown": Suite("markdown-3.11.4.tar.gz", "markdown", UNITTEST),
    "tomlkit": Suite("tomlkit-0.15.3.tar.gz", "tomlkit", PYTEST),
}


@functools.cache
def package_index():
    """The one that pip is set up to use; its help names it."""
    command = [sys.executable, "-m", "pip", "download", "--help"]
    text = subprocess.check_output(command, env={**os.environ, "COLUMNS": "999"}, text=True)
    return re.search(r"--index-url.*?\(default\s+(\S+?)/?\)", text, re.DOTALL)[1]


def download(archive):
    """Not through pip, which would run a source distribution's build."""
    path = CACHE / archive
    if path.exists():
        return path
    page = f"{package_index()}/{re.split(r'-[0-9]', archive)[0].lower().replace('_', '-')}/"
    with urllib.request.urlopen(page, timeout=180) as response:
        links = re.findall(r'href="([^"#]+)#sha256=(\w+)"', html.unescape(response.read().decode()))
    link, checksum = next(it for it in links if it[0].endswith(f"/{archive}"))
    with urllib.request.urlopen(urllib.parse.urljoin(page, link), timeout=180) as response:
        content = response.read()
    assert hashlib.sha256(content).hexdigest() == checksum
    CACHE.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{archive}.{os.getpid()}")
    partial.write_bytes(content)
    return partial.replace(path)
