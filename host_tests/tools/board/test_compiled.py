"""The compiled board's type says what the compiler gives."""

from typing import get_args, get_type_hints, is_typeddict

import pytest

from picodim.board import Board, CompiledBoard, load_board, shipped_boards


@pytest.mark.parametrize("name", shipped_boards())
def test_every_section_has_the_keys_of_its_type(name):
    board = load_board(name)
    assert set(board) == CompiledBoard.__required_keys__
    for key, kind in get_type_hints(CompiledBoard).items():
        if key in board and is_typeddict(kind):
            assert kind.__required_keys__ <= set(board[key]) <= set(get_type_hints(kind))
        elif any(map(is_typeddict, get_args(kind))):
            for section in board[key].values():
                assert set(section) == get_args(kind)[1].__required_keys__


def test_the_released_name_still_makes_a_plain_dict():
    assert Board(load_board("fald16")) == load_board("fald16")
