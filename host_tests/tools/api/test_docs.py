"""Runs every example of python.md, and compares what it prints with the block after it."""

import re
from pathlib import Path

import pytest

from simulator import simulator

PAGE = (Path(__file__).parents[3] / "docs" / "reference" / "python.md").read_text()
EXAMPLES = re.findall(r"```python\n(.*?)```\n+```text\n(.*?)```", PAGE, re.DOTALL)
NUMBER = r"\d+\.\d+"


def test_every_example_shows_its_output():
    assert len(EXAMPLES) == PAGE.count("```python") > 3
    assert len(EXAMPLES[0][0].splitlines()) <= 10


@pytest.mark.parametrize(("code", "shown"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_prints_what_the_page_says(capsys, code, shown):
    if "/tmp/picodim" in code:
        with simulator("fald16") as sim:
            exec(code.replace("/tmp/picodim", sim.uart), {})
    else:
        exec(code, {})
    printed = capsys.readouterr().out
    assert re.sub(NUMBER, "#", printed) == re.sub(NUMBER, "#", shown)
    figures = [list(map(float, re.findall(NUMBER, text))) for text in (printed, shown)]
    assert figures[0] == pytest.approx(figures[1], rel=0.03, abs=0.011)
