"""The whole fit, from a film to a measurement of the panel."""

from dataclasses import dataclass, replace

import numpy as np

from picodim.calibrate.footage import Footage
from picodim.calibrate.lobes import best_optics
from picodim.calibrate.model import Fitter, Model
from picodim.calibrate.sequence import Role, steps_of
from picodim.calibrate.view import View
from picodim.calibrate.wiring import first_guess, rewired, without_ghosts
from picodim.errors import PicodimError
from picodim.optics import Optics

_MOST_REWIRINGS = 5
_MOST_MISFIT = 0.35
_MOST_DOUBLED = 0.15  # of the zones
_SPOILT = 4  # times the usual misfit of a step
_MOST_SPOILT = 0.1  # of the steps


@dataclass(frozen=True)
class Fit:
    footage: Footage
    fitter: Fitter
    model: Model
    optics: Optics
    spoilt: list[int]  # the steps that were left out


def fit_panel(footage: Footage) -> Fit:
    fitter, model = _wire(footage, footage.view)
    if not _is_credible(model):
        raise _why_not(footage)
    spoilt = _leave_out_spoilt(fitter, model)
    model = without_ghosts(fitter.refine(model))
    absent = set(range(fitter.duties.shape[1])) - set(model.links.places.tolist())
    optics = best_optics(model.spot, footage.grid, tuple(absent))
    return Fit(footage, fitter, model, optics, spoilt)


def _wire(footage: Footage, view: View) -> tuple[Fitter, Model]:
    groups, whites = (steps_of(footage.steps, role) for role in (Role.GROUP, Role.WHITE))
    fitter = Fitter(footage, view)
    model = fitter.refine(first_guess(fitter, groups, whites, view), enough=0.03)
    for _ in range(_MOST_REWIRINGS):
        before = model
        model = rewired(fitter, groups, model)
        if np.array_equal(model.links, before.links) or not len(model.brightness):
            return fitter, before
        model = without_ghosts(fitter.refine(model, enough=0.03))
        if np.array_equal(model.links, before.links) or model.misfit > 2 * _MOST_MISFIT:
            break
    return fitter, model


def _is_credible(model: Model) -> bool:
    doubled = sum(len(each) - len(set(each)) for each in model.links)
    return model.misfit < _MOST_MISFIT and doubled <= max(2, _MOST_DOUBLED * len(model.brightness))


def _why_not(footage: Footage) -> PicodimError:
    rows, columns = footage.grid
    sideways = replace(footage.view, corners=np.roll(footage.view.corners, 1, axis=0))
    if rows != columns and _is_credible(_wire(footage, sideways)[1]):
        return PicodimError(
            "the panel lies on its side in this video; give --turn 90 if its top is on the left, "
            "or --turn 270 if on the right"
        )
    return PicodimError(
        f"the light does not fit a grid of {columns} x {rows} zones; is this the board file that "
        "was filmed, and is the whole screen white and in view? --corners may help"
    )


def _leave_out_spoilt(fitter: Fitter, model: Model) -> list[int]:
    """Steps that something passed in front of, or that the film missed."""
    errors = fitter.errors(model)
    is_spoilt = errors > max(_SPOILT * float(np.median(errors)), 0.15)
    if is_spoilt.mean() > _MOST_SPOILT:
        raise PicodimError(
            f"{is_spoilt.sum()} steps do not match the rest: the camera moved, or something "
            "came between it and the panel"
        )
    spoilt, fitter.used = fitter.used[is_spoilt], fitter.used[~is_spoilt]
    return [int(step) for step in spoilt]
