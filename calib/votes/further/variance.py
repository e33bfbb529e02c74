"""The analysis of variance of each observer's means."""

import math
from typing import Any

import numpy as np

from calib.votes.data import Floats
from calib.votes.further.significance import ALPHA, NOTHING


def repeated_measures(cube: Floats, factors: list[str]) -> list[dict[str, Any]]:
    """Of observers × one or two factors, with no gap. An effect's error is its spread by observer."""
    effects = [(0,)] if len(factors) == 1 else [(0,), (1,), (0, 1)]
    rows, people = [], len(cube)
    for effect in effects:
        own = cube
        for axis in range(1, cube.ndim):
            mean = own.mean(axis=axis, keepdims=True)
            own = own - mean if axis - 1 in effect else mean
        own = own.reshape(people, -1)
        errors = own - own.mean(axis=0)
        df = math.prod(cube.shape[factor + 1] - 1 for factor in effect)
        unexplained = float(np.sum(errors**2))
        # Greenhouse and Geisser's epsilon. Both products have the same eigenvalues, so take the smaller.
        products = errors @ errors.T if people < errors.shape[1] else errors.T @ errors
        epsilon = unexplained**2 / (df * float(np.sum(products**2))) if unexplained > NOTHING**2 else 1.0
        explained = people * float(np.sum(own.mean(axis=0) ** 2))
        name = " × ".join(factors[factor] for factor in effect)
        rows.append(_row(name, "repeated measures", explained, df, unexplained, df * (people - 1), epsilon))
    return rows


def with_gaps(table: Floats, factor: str) -> list[dict[str, Any]]:
    """Of levels × observers. Observers are blocks, unless each met only one level."""
    voted = ~np.isnan(table)
    counts, cast = voted.sum(axis=0), int(voted.sum())
    if counts.max() == 1:
        within = float(np.nansum((table - np.nanmean(table, axis=1, keepdims=True)) ** 2))
        total = float(np.nansum((table - np.nanmean(table)) ** 2))
        return [_row(factor, "between observers", total - within, len(table) - 1, within, cast - len(table))]
    offsets = np.nan_to_num(table - np.nanmean(table, axis=0))
    information = np.diag(voted.sum(axis=1)) - (voted / counts) @ voted.T
    effects, _, df, _ = np.linalg.lstsq(information, offsets.sum(axis=1), rcond=1e-10)
    explained = float(effects @ offsets.sum(axis=1))
    unexplained = float(np.sum(offsets**2)) - explained
    return [
        _row(factor, "observers as blocks", explained, int(df), unexplained, cast - len(counts) - int(df))
    ]


def _row(
    name: str,
    design: str,
    explained: float,
    df: int,
    unexplained: float,
    df_error: int,
    epsilon: float | None = None,
) -> dict[str, Any]:
    from scipy.special import fdtrc

    f = p = adjusted = None
    if df_error > 0 and unexplained <= NOTHING * max(explained, NOTHING):
        p = adjusted = float(explained < NOTHING)
    elif df_error > 0:
        f = max(explained, 0) / df / (unexplained / df_error)
        p, adjusted = (float(fdtrc(df * share, df_error * share, f)) for share in (1, epsilon or 1))
    figures = {"f": f, "df": df, "df_error": df_error, "p": p, "epsilon": epsilon, "p_adjusted": adjusted}
    return {"id": name, "design": design, **figures, "significant": adjusted is not None and adjusted < ALPHA}
