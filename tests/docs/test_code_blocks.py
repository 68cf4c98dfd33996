"""Runs the code in the README and the docs.

The blocks of one page and language share a session, in a scratch folder that holds the public
data sets. A C block with a main function is built and run; any other is only compiled. A block is
left out if the line before its fence is `<!-- not run -->`. A warning fails a block, unless the
text of its section speaks of one.
"""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build"
DATA_FILE = re.compile(
    r"\b(truck|truck_speed|gas_furnace|odet|rivers|chicago|dti|groundwater|chick_\w+|drug_cohort)\.csv"
)
# What stands before a block that may not warn, and before one that may.
GUARDS = {
    "python": [
        f"import warnings; warnings.simplefilter({a!r}, UserWarning)" for a in ("error", "ignore")
    ],
    "r": ["options(warn = 2)", "options(warn = 0)"],
    "c": ["", ""],
}
FENCE = re.compile(
    r"^(?P<skip> *<!-- not run -->\n)? *```(?P<language>\w*)\n(?P<code>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)


def explains_a_warning(text, at):
    prose = FENCE.sub(lambda found: " " * len(found[0]), text)
    section = prose[:at].rpartition("\n#")[2] + prose[at:].partition("\n#")[0]
    return "warn" in section


def blocks(text, language):
    """Return the line of the fence and the guarded code of each block that is to run."""
    return [
        (
            text.count("\n", 0, found.start("code")),
            GUARDS[language][explains_a_warning(text, found.start())]
            + "\n"
            + textwrap.dedent(found["code"]),
        )
        for found in FENCE.finditer(text)
        if found["language"].lower() == language and not found["skip"]
    ]


def script(found):
    """Join blocks so that each line keeps the number it has on its page."""
    text = ""
    for line, code in found:
        text += "\n" * (line - 1 - text.count("\n")) + code
    return text


def run(command, folder, **environment):
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


def run_python(found, folder):
    (folder / "page.py").write_text(script(found), encoding="utf-8")
    run([sys.executable, "page.py"], folder, MPLBACKEND="Agg")


def run_r(found, folder):
    (folder / "page.R").write_text(script(found), encoding="utf-8")
    run(["Rscript", "page.R"], folder)


def run_c(found, folder):
    compiler = [*shlex.split(os.environ.get("CC", "cc")), "-std=c99", "-Wall", "-Werror"]
    compiler += [f"-I{ROOT / 'capi'}", "block.c"]
    for line, code in found:
        if "main(" in code:
            (folder / "block.c").write_text(f"#line {line}\n{code}", encoding="utf-8")
            run([*compiler, f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-llagcut", "-lm"], folder)
            run(["./a.out"], folder)
        else:
            source = f"#include <lagcut.h>\n#line {line}\n{code}"
            (folder / "block.c").write_text(source, encoding="utf-8")
            run([*compiler, "-fsyntax-only"], folder)


RUNNERS = {"python": run_python, "r": run_r, "c": run_c}
SESSIONS = [
    pytest.param(language, found, id=f"{page.name}-{language}")
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
    for language in RUNNERS
    if (found := blocks(page.read_text(encoding="utf-8"), language))
]


@pytest.mark.parametrize(("language", "found"), SESSIONS)
def test_page(language, found, tmp_path, shared_file):
    for name in {match[0] for match in DATA_FILE.finditer(script(found))}:
        (tmp_path / name).symlink_to(shared_file(name))
    RUNNERS[language](found, tmp_path)


def test_a_failing_block_is_reported_at_its_line(tmp_path):
    page = "```python\na = 0\n```\n<!-- not run -->\n```python\na = 1\n```\n```python\n1 / a\n```\n"
    with pytest.raises(AssertionError, match=r"(?s)line 9.*ZeroDivisionError"):
        run_python(blocks(page, "python"), tmp_path)


def test_a_warning_fails_a_block_unless_its_section_speaks_of_one(tmp_path):
    block = "```python\nimport warnings\nwarnings.warn('look')\n```\n"
    run_python(blocks(f"# One\n{block}It warns.\n", "python"), tmp_path)
    with pytest.raises(AssertionError, match="UserWarning: look"):
        run_python(blocks(f"# One\nIt warns.\n# Two\n{block}", "python"), tmp_path)
