"""The examples in the docs run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TOP = Path(__file__).parents[1]
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
NEEDS = {"tutorial.md": "matplotlib", "large.md": "distributed"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.skipif(sys.platform != "linux", reason="the commands are a POSIX shell's")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:python|sh)")], ids=lambda page: page.name)
def test_examples(page, tmp_path):
    if page.name in NEEDS:
        pytest.importorskip(NEEDS[page.name])
    shutil.copytree(TOP / "examples", tmp_path / "examples")
    settings = os.environ | {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    # CI itself is the commands that install.
    commands = "".join(block for block in blocks(page, "sh") if "pip install" not in block)
    for run in ([sys.executable, "-c", "\n".join(blocks(page, "python"))], ["sh", "-ec", commands]):
        done = subprocess.run(run, cwd=tmp_path, env=settings, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
    for shown in blocks(page, "text"):  # the bounds' last digits depend on the CPU
        assert all(line in done.stdout for line in shown.splitlines() if not line.startswith("bounds"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in linked.read_text(encoding="utf-8").lower()
