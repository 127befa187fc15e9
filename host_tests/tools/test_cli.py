import pytest

from picodim.cli import COMMANDS, build_parser


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_explained(command):
    (subparsers,) = build_parser(command)._subparsers._group_actions
    parser = subparsers.choices[command]
    assert [action.dest for action in parser._actions if len(action.help or "") < 9] == []
    assert "%(" not in parser.format_help()
