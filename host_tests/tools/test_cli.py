import signal
import subprocess
import sys

import pytest

from picodim.cli import COMMANDS, build_parser


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_explained(command):
    (subparsers,) = build_parser(command)._subparsers._group_actions
    parser = subparsers.choices[command]
    assert [action.dest for action in parser._actions if len(action.help or "") < 9] == []
    assert "%(" not in parser.format_help()


def test_ctrl_c_during_an_import_prints_nothing(tmp_path):
    """NumPy turns a KeyboardInterrupt in its import into a long ImportError, as this does."""
    (tmp_path / "tqdm.py").write_text(
        "import signal\n"
        "try: signal.raise_signal(signal.SIGINT)\n"
        "except KeyboardInterrupt: raise ImportError('a broken installation')\n"
    )
    done = subprocess.run(
        [sys.executable, "-m", "picodim", "preview", "a.png"],
        cwd=tmp_path,
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (130, b"")
