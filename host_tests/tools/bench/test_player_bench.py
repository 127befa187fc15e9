import shutil
from ctypes.util import find_library

import pytest

from picodim.bench.player import measure_player, player_table


@pytest.mark.skipif(not (shutil.which("Xvfb") and find_library("mpv")), reason="no Xvfb or libmpv")
def test_both_players_account_for_the_whole_clip():
    results = measure_player((320, 180), seconds=1.5)
    for playback in results.values():
        assert playback.shown > 5
        assert 27 <= playback.shown + playback.dropped <= 45  # of 36
        assert playback.cpu_ms > 0
    assert len(list(player_table({(320, 180): results}))) == 3
