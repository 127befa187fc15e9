import json

import pytest

from picodim.cli import main


@pytest.fixture
def decode(capsys):
    """Runs `picodim decode --json`, and checks its exit status against its verdict."""

    def run(path, chip="bd9267kut", *more):
        capsys.readouterr()
        status = main(["decode", str(path), "--chip", chip, "--json", *more])
        result = json.loads(capsys.readouterr().out)
        assert status == (result["frame"] is None)
        return result

    return run
