import json

import pytest

import picodim
from picodim import cli, paths


def test_the_command_and_the_mip_package_give_the_version(capsys):
    with pytest.raises(SystemExit):
        cli.main(["--version"])
    package = json.loads((paths.LIB.parent / "package.json").read_text())
    assert capsys.readouterr().out.strip() == package["version"] == picodim.__version__
