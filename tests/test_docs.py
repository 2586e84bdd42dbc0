"""The examples of the manual and the README run as printed."""

import doctest
import re
import shlex
import shutil

import pytest

from helpers import CHECKOUT, EXAMPLES, python, run

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(pycon|console)\n(.*?)^```", re.M | re.S)


def run_session(text):
    """Run the blocks of a page in order, in one namespace, and print what differs."""
    names = {}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for kind, block in BLOCK.findall(text):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, "page", None, 0)
            runner.run(test, clear_globs=False)
            names = test.globs
            continue
        for part in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.M)[1:]:
            line, _, shown = part.partition("\n")
            program, *arguments = shlex.split(line, comments=True)
            assert program == "dendropy-quartet", f"cannot run: {line}"
            status, out, err = run(*arguments)
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            matches = doctest.OutputChecker().check_output
            if status or (
                shown and not any(matches(shown, t, flags) for t in (out, err, out + err))
            ):
                print(f"$ {line}\nshown:\n{shown}found:\n{out}{err}")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    # A process of its own, since a page may register plugins.
    code = f"""import sys; sys.path.insert(0, {str(CHECKOUT / "tests")!r})
import test_docs; test_docs.run_session(open({str(page)!r}, encoding="utf-8").read())"""
    differences = python(code, cwd=tmp_path)
    assert not differences, differences
