"""Many hypotheses fitted at once, each with its evidence by Laplace's approximation (MacKay, 1992)."""

from dataclasses import dataclass

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.verify.board_model import BoardModel
from labamp.verify.model_error import ErrorModel

#: The model may be worse than expected by these factors, with a log-normal prior. It is never taken as better.
_SCALES = np.geomspace(1, 300, 60)
_SCALE_COST = 0.5 * (np.log(_SCALES) / 0.7) ** 2
_SETTLED = 0.05
#: A hypothesis this far behind the best, even after `patience` more steps like its next, is given up.
_HOPELESS = 25.0
_MOST_STEPS = 25


@dataclass(frozen=True, eq=False)
class Fits:
    """For each hypothesis: the best coordinates, their covariance, the scale of the model's error, and the
    logarithm of the evidence, up to a constant."""

    z: FloatArray
    covariance: FloatArray
    scale: FloatArray
    log_evidence: FloatArray


def misfit(errors: ErrorModel, residual: FloatArray) -> tuple[FloatArray, FloatArray]:
    """−ln of the likelihood of rotated residuals (K, M) at the best scale of the model's error, and that scale."""
    variance = 1 + _SCALES[:, None] ** 2 * errors.spectrum
    cost = 0.5 * (residual**2 @ (1 / variance).T + np.log(variance).sum(axis=1)) + _SCALE_COST
    cost = np.where(np.isfinite(cost), cost, np.inf)
    return cost.min(axis=1), _SCALES[cost.argmin(axis=1)]


def fit(
    model: BoardModel,
    errors: ErrorModel,
    measured: ComplexArray,
    start: FloatArray,
    mean: FloatArray,
    width: FloatArray,
    patience: float,
) -> Fits:
    """Gauss-Newton from each row of `start`, under the normal prior in the same row of `mean` and `width`.

    A poor start is given a large scale, which flattens the problem until the fit comes near.
    """
    count, size = start.shape
    z, trial, move = start.copy(), start.copy(), np.zeros_like(start)
    cost, scale, promise = np.full(count, np.inf), np.full(count, _SCALES[-1]), np.full(count, np.inf)
    curvature = np.tile(np.eye(size), (count, 1, 1))
    active = np.arange(count)
    for _ in range(_MOST_STEPS):
        s, derivatives = model.linearised(trial[active])
        residual = errors.rotate(measured - s)
        offset = (trial - mean)[active] / width[active]
        new_cost, new_scale = misfit(errors, residual)
        new_cost += 0.5 * (offset**2).sum(axis=1)
        is_better = (new_cost < cost[active]) & np.isfinite(derivatives).all(axis=(0, 2, 3, 4))
        better, worse = active[is_better], active[~is_better]

        weight = (1 + new_scale[is_better, None] ** 2 * errors.spectrum) ** -0.5
        jacobian = errors.rotate(derivatives[:, is_better]).swapaxes(0, 1)
        jacobian = jacobian * weight[:, None] * width[better, :, None]
        gradient = (jacobian @ (residual[is_better] * weight)[..., None])[..., 0] - offset[is_better]
        curvature[better] = jacobian @ jacobian.swapaxes(1, 2) + np.eye(size)
        step = np.linalg.solve(curvature[better], gradient[..., None])[..., 0]
        z[better], cost[better], scale[better] = trial[better], new_cost[is_better], new_scale[is_better]
        move[better], promise[better] = step * width[better], 0.5 * (step * gradient).sum(axis=1)
        move[worse] *= 0.3
        promise[worse] *= 0.5

        trial = z + move
        with np.errstate(invalid="ignore"):
            has_hope = cost - patience * promise < cost.min() + _HOPELESS
        active = np.flatnonzero((promise > _SETTLED) & has_hope)
        if not active.size:
            break
    covariance = np.linalg.inv(curvature) * width[:, None] * width[:, :, None]
    return Fits(z, covariance, scale, -cost - 0.5 * np.linalg.slogdet(curvature)[1])
