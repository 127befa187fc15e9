from picodim.bench.wall import measure_walls, wall_table


def test_every_picture_reaches_every_board():
    results = measure_walls("fald16", pictures=10)
    assert [(one.zones, len(one.skews_s)) for one in results] == [(16, 20), (32, 20), (64, 20)]
    assert max(results[0].skews_s) == 0
    assert "zones^" in list(wall_table(results))[2]
