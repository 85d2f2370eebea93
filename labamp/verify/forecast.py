"""What a measured board would do after a change: the fitted model, plus all that the fit left unexplained."""

from collections.abc import Mapping, Sequence

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, IntArray, abs2, db
from labamp.circuit.kernel import Model, evaluate
from labamp.circuit.response import Response
from labamp.design.limits import Worst, limits_in_band, margin_curves, worst_figures
from labamp.design.spec import Spec
from labamp.design.stability import far_apart, local_minima, stability_grid
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.interpolate import s_at
from labamp.twoport.stability import determinant
from labamp.verify.board_model import Unknowns, kernel_values, through_lines
from labamp.verify.knobs import Knob
from labamp.verify.trace import Trace
from labamp.verify.verdict import points_in_band

#: What counts as one unit of margin: about what a forecast can be wrong by.
_GAIN_UNIT_DB, _NOISE_UNIT_DB, _REFLECTION_UNIT, _STABILITY_UNIT = 0.3, 0.05, 0.03, 0.04
#: The `firmness` that a trim must leave, unless the board has less already.
_FIRMNESS = 0.012
#: The share of a forecast change in firmness that is not relied on.
_DISTRUST = 0.08
_LOOP_MARGIN = 0.01
_BAND_POINTS, _WATCHED_DIPS, _WATCHED_SPREAD = 5, 8, 16
_STEP = 1e-4


def firmness(s: ComplexArray) -> FloatArray:
    """(K − 1)/(|K| + 1), with Rollett's K: above zero where stable, and at most 1.

    μ tends to 1 wherever a port reflects everything, however safe the board. K does not change with
    lossless matching, so a margin in K means the same at every frequency.
    """
    top = 1 - abs2(s[..., 0, 0]) - abs2(s[..., 1, 1]) + abs2(determinant(s))
    bottom = 2 * np.abs(s[..., 0, 1] * s[..., 1, 0])
    return np.asarray((top - bottom) / (np.abs(top) + bottom + 1e-300))


class Forecast:
    """Margins of a board for any positions of its knobs, in units of which one is comfortable.

    The quick methods watch the band and a few frequencies at which stability is weakest. `check` looks at
    all the device's data, and adds to those watched wherever it finds trouble.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        board: Mapping[str, float],
        knobs: Sequence[Knob],
        spec: Spec,
        trace: Trace,
        noise_figure: NoiseFigureTrace | None,
    ) -> None:
        self.knobs, self._spec, self._circuit, self._board = list(knobs), spec, unknowns.circuit, board
        in_band = points_in_band(trace.f, spec.band)
        self._band = np.linspace(in_band[0], in_band[-1], _BAND_POINTS if len(in_band) > 1 else 1)
        self._grid = stability_grid(self._circuit, spec.band)[::2]
        self._whole = self._model(self._grid, noise=False)
        untouched = np.zeros((1, len(knobs)))

        self._in_band = self._model(self._band, noise=True)
        fitted = self._in_band.evaluate(self._values(untouched))
        measured = s_at(Device(trace.f, trace.s), self._band)
        self._lines = through_lines(board, self._band, spec.centre)
        self._residual = np.where(trace.known, measured - fitted.s[0] * self._lines, 0)
        self._noise_offset = np.zeros(len(self._band))
        if noise_figure is not None and (f := points_in_band(noise_figure.f, spec.band)).size:
            nf_db = np.interp(f, noise_figure.f, noise_figure.nf_db)
            f = f.clip(self._band[0], self._band[-1])
            offsets = nf_db - np.interp(f, self._band, fitted.nf_db[0])
            self._noise_offset += np.nan_to_num(offsets.mean() + offsets.std())
        else:
            self._count_connector_noise()
        self._noise_now = float((fitted.nf_db + self._noise_offset).max())
        self._names = [
            name for name in limits_in_band(spec) if name != "max_nf_db" or np.isfinite(fitted.nf_db).all()
        ]

        now = self._whole.evaluate(self._values(untouched))
        self._loss = np.abs(through_lines(board, self._grid, spec.centre))
        modelled = firmness(now.s[0] * self._loss)
        self._firmness_offset = _measured_offset(trace, self._grid, modelled)
        self._firmness = modelled + self._firmness_offset
        self._loop_gain = now.loop_gain[0]
        dips = local_minima(np.minimum(self._firmness, 1 - self._loop_gain + 0.1))
        spread = np.array_split(np.arange(len(self._grid)), _WATCHED_SPREAD)
        weakest = [share[self._firmness[share].argmin()] for share in spread if share.size]
        self._watched = np.unique([*_apart(self._grid, dips)[:_WATCHED_DIPS], *weakest])
        self._watch = self._model(self._grid[self._watched], noise=False)

    def allow_more_noise(self, extra_db: float) -> bool:
        """Let the noise figure rise so far above its limit or its present value. False if it has no limit."""
        if "max_nf_db" not in self._names:
            return False
        limits = self._spec.limits
        assert limits.max_nf_db is not None
        relaxed = limits.replace(max_nf_db=max(limits.max_nf_db, self._noise_now) + extra_db)
        self._spec = self._spec.replace(limits=relaxed)
        return True

    def margins(self, positions: FloatArray) -> FloatArray:
        """(K, M) for (K, n) positions."""
        x = self._values(positions)
        return self._margins(self._in_band.evaluate(x), self._watch.evaluate(x))

    def linearised(self, positions: FloatArray) -> tuple[FloatArray, FloatArray]:
        """As `margins`, and their derivatives (K, M, n)."""
        x = self._values(positions)
        steps = self._values(positions + _STEP) - x
        margins = self._margins(self._in_band.perturbed(x, steps), self._watch.perturbed(x, steps))
        return margins[0], np.moveaxis(margins[1:] - margins[0], 0, -1) / _STEP

    def check(self, position: FloatArray) -> tuple[float, bool, Worst]:
        """The least margin, whether the board is stable or nowhere less so than now, and the worst figures."""
        x = self._values(position[None])
        in_band, whole = self._in_band.evaluate(x), self._whole.evaluate(x)
        stability = self._stability_margins(whole, slice(None))[0].reshape(-1, len(self._grid)).min(axis=0)
        missed = [at for at in _apart(self._grid, local_minima(stability))[:3] if stability[at] < 0]
        if missed and not np.isin(missed, self._watched).all():
            self._watched = np.union1d(self._watched, missed)
            self._watch = self._model(self._grid[self._watched], noise=False)
        after = firmness(whole.s[0] * self._loss) + self._firmness_offset
        is_no_worse = (after >= self._firmness) & (whole.loop_gain[0] <= np.maximum(self._loop_gain, 0.99))
        is_safe = bool(((stability >= 0) | is_no_worse).all())
        s, nf_db = self._corrected(in_band)
        lowest_mu = float(Response(self._grid, whole.s[0] * self._loss, nf_db, nf_db).mu.min())
        least = min(float(stability.min()), float(self._band_margins(in_band).min(initial=np.inf)))
        return least, is_safe, worst_figures(s[0], nf_db[0], lowest_mu)

    def is_sound(self, position: FloatArray) -> bool:
        """Whether it meets the limits and is stable, with no more margin than a design must have."""
        x = self._values(position[None])
        whole = self._whole.evaluate(x)
        after = firmness(whole.s[0] * self._loss) + self._firmness_offset
        is_stable = after.min() > _FIRMNESS / 4 and whole.loop_gain.max() < 1
        meets_mu = self._spec.limits.min_mu == 1 or whole.mu.min() >= self._spec.limits.min_mu
        return bool(
            is_stable and meets_mu and self._band_margins(self._in_band.evaluate(x)).min(initial=0) >= 0
        )

    def _count_connector_noise(self) -> None:
        """Add the input connector's loss to a noise figure that was not measured.

        The fit knows the two connectors' loss well only together, so each gets half. No trim is asked to do
        better than the design itself would through that connector.
        """
        self._noise_offset += max(-float(db(self._lines[:, 1, 0]).mean()) / 2, 0.0)
        limits = self._spec.limits
        as_designed = (
            float((evaluate(self._circuit, self._band).nf_db + self._noise_offset).max()) + _NOISE_UNIT_DB / 2
        )
        if limits.max_nf_db is not None and as_designed > limits.max_nf_db:
            self._spec = self._spec.replace(limits=limits.replace(max_nf_db=as_designed))

    def _model(self, f: FloatArray, noise: bool) -> Model:
        keys = [knob.key for knob in self.knobs]
        return Model(self._circuit, f, keys, noise=noise, fixed=kernel_values(self._board, keys))

    def _values(self, positions: FloatArray) -> FloatArray:
        return np.stack([knob.value(positions[:, i]) for i, knob in enumerate(self.knobs)], axis=1)

    def _corrected(self, in_band: Response) -> tuple[ComplexArray, FloatArray]:
        return in_band.s * self._lines + self._residual, in_band.nf_db + self._noise_offset

    def _margins(self, in_band: Response, watched: Response) -> FloatArray:
        parts = [self._band_margins(in_band), self._stability_margins(watched, self._watched)]
        return np.asarray(np.nan_to_num(np.concatenate(parts, axis=-1), nan=-100.0).clip(-1e3, 1e3))

    def _band_margins(self, in_band: Response) -> FloatArray:
        curves, limits = margin_curves(self._spec, *self._corrected(in_band)), limits_in_band(self._spec)
        parts: list[FloatArray] = [np.empty((*in_band.nf_db.shape[:-1], 0))]
        for name in self._names:
            if name.endswith("return_loss_db"):
                allowed = 10 ** (-limits[name] / 20)
                unit = min(_REFLECTION_UNIT, allowed / 5)
                parts.append(allowed * (1 - 10 ** (-curves[name] / 20)) / unit)
            else:
                parts.append(curves[name] / (_NOISE_UNIT_DB if name == "max_nf_db" else _GAIN_UNIT_DB))
        return np.concatenate(parts, axis=-1)

    def _stability_margins(self, response: Response, at: slice | IntArray) -> FloatArray:
        before, loop_before = self._firmness[at], self._loop_gain[at]
        after = np.add(firmness(response.s * self._loss[at]), self._firmness_offset[at])
        after = after - _DISTRUST * np.minimum(np.abs(after - before), 0.3)
        needed = np.where(before > 0, np.minimum(_FIRMNESS, before / 2), _FIRMNESS / 2)
        loop_limit = 1 - np.clip((1 - loop_before) / 2, 1e-5, _LOOP_MARGIN)
        # A margin that the board does not have now is not asked of a trim, so each is in units of its own size.
        parts = [
            (after - needed) / np.where(before > 0, np.clip(before, 0.005, _STABILITY_UNIT), _STABILITY_UNIT),
            (loop_limit - response.loop_gain) / np.clip(np.abs(1 - loop_before) / 2, 1e-4, _STABILITY_UNIT),
        ]
        if self._spec.limits.min_mu > 1:
            parts.append((response.mu - self._spec.limits.min_mu) / _STABILITY_UNIT)
        return np.concatenate(parts, axis=-1)


def _measured_offset(trace: Trace, grid: FloatArray, modelled: FloatArray) -> FloatArray:
    """How much firmer the board measures than its model, wherever the measurement is sharp enough to tell."""
    if not trace.known.all():
        return np.zeros(len(grid))
    s, noise = trace.s, trace.noise
    top = 1 - abs2(s[:, 0, 0]) - abs2(s[:, 1, 1]) + abs2(determinant(s))
    size = np.abs(top) + 2 * np.abs(s[:, 0, 1] * s[:, 1, 0])
    absorbed = np.abs(1 - abs2(s[:, [0, 1], [0, 1]]))
    error = 2 * (np.abs(s[:, 1, 0]) * noise[:, 0, 1] + absorbed.sum(axis=1) * (noise[:, 0, 0] + 5e-4))
    weight = 1 / ((error / (size + 1e-300)) ** 2 + 1e-6)
    offsets = firmness(s) - np.interp(trace.f, grid, modelled)
    # A weighted mean over neighbours, drawn towards zero where they say little.
    window = np.ones(min(len(s), 1 + 2 * min(len(s) // 130, 8)))
    mean = np.convolve(offsets * weight, window, "same") / (np.convolve(weight, window, "same") + 1 / 0.01**2)
    return np.asarray(np.interp(grid, trace.f, mean, left=0, right=0))


def _apart(f: FloatArray, indices: IntArray) -> list[int]:
    """The indices in order, less each that is within a few per cent in frequency of an earlier one."""
    return list(far_apart(f, indices[:200], 0.04))
