import numpy as np
import pytest

from picodim.quality import methods, pictures
from picodim.quality.scores import scale_to_power, score
from picodim.sim.panel import Panel

PANEL = Panel((16, 24), pictures.SIZE, 0.7)


@pytest.fixture(scope="module")
def standard():
    return pictures.load_levels()


# The expected figures were computed by a separate implementation of the same model.
@pytest.mark.parametrize(
    ("name", "compensated_db", "plain_db", "power"),
    [
        ("all on", 58.2, 47.5, 1.0),
        ("zone peak", 44.5, 17.4, 0.511),
        ("zone mean", 22.2, 13.4, 0.277),
        ("root of mean", 29.7, 17.9, 0.457),
        ("Cho", 34.8, 16.0, 0.424),
        ("peak + neighbours", 49.3, 18.1, 0.562),
        ("near black only", 58.6, 43.9, 0.985),
    ],
)
def test_reference_scores(standard, name, compensated_db, plain_db, power):
    result = score(standard, [methods.REFERENCES[name](one, PANEL) for one in standard], PANEL)
    assert result[:2] == pytest.approx((compensated_db, plain_db), abs=0.2)
    assert result.power == pytest.approx(power, abs=0.003)


def test_the_optimum_costs_less_than_every_reference():
    panel, weight = Panel((4, 6), (32, 48), 0.7), 3
    (levels,) = pictures.load_levels(["rocket.jpg"], panel.size)

    def cost(duties):
        result = score([levels], [duties], panel)
        return 1e4 / 10 ** (result.compensated_db / 10) + weight * result.power

    references = [cost(method(levels, panel)) for method in methods.REFERENCES.values()]
    assert cost(methods.optimum(levels, panel, weight)) < 0.95 * min(references)


def test_scaling_to_a_power_clips_at_full_duty():
    (scaled,) = scale_to_power([np.array([0.1, 0.2, 0.8])], 0.5)
    assert scaled == pytest.approx([1 / 6, 1 / 3, 1])
