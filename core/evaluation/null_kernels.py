"""Test statistics of many histories at once, from their violations alone.

History k's violations are those from `starts[k]` up to `starts[k + 1]`, in order of their `periods`.
"""

import numpy as np

from core.numerics.arrays import Floats, Integers, ShortIntegers
from core.numerics.kernel import kernel

DQ_LAGS, DE_LAGS = 4, 5


@kernel
def lag_products(starts: Integers, periods: ShortIntegers, size: int) -> Floats:
    """For each history, the upper triangle of the cross products of its violations, from the oldest lag to today."""
    products = np.zeros((starts.size - 1, DQ_LAGS + 1, DQ_LAGS + 1))
    for history in range(len(products)):
        for i in range(starts[history], starts[history + 1]):
            j = i
            while j >= starts[history] and periods[i] - periods[j] <= DQ_LAGS:
                gap = periods[i] - periods[j]
                for lag in range(max(DQ_LAGS - periods[i], 0), min(DQ_LAGS + 1 - gap, size - periods[i])):
                    products[history, DQ_LAGS - gap - lag, DQ_LAGS - lag] += 1
                j -= 1
    return products


@kernel
def dynamic_quantile_statistics(
    starts: Integers, periods: ShortIntegers, lags: Floats, var: Floats, tail: float
) -> Floats:
    """How much of (violation - tail) a constant, `var` and the last violations explain: squares over the variance.

    `lags` are the histories' `lag_products`. `var` has one value a period, of order one. A regressor that the others
    determine is passed over.
    """
    size, today = var.size, DQ_LAGS + 2  # The columns: 1, var, then the violations from the oldest lag to today.
    total, squares, used = 0.0, 0.0, np.zeros(size + DQ_LAGS)
    for t in range(DQ_LAGS, size):
        total, squares, used[t] = total + var[t], squares + var[t] * var[t], var[t]
    statistics, products = np.zeros(starts.size - 1), np.empty((today + 1, today + 1))
    for history in range(statistics.size):
        products[0, 0], products[0, 1], products[1, 1] = size - DQ_LAGS, total, squares
        a = b = c = d = e = 0.0
        for period in periods[starts[history] : starts[history + 1]]:
            a, b, c = a + used[np.uint64(period + 4)], b + used[np.uint64(period + 3)], c + used[np.uint64(period + 2)]
            d, e = d + used[np.uint64(period + 1)], e + used[np.uint64(period)]
        for row, with_var in enumerate((a, b, c, d, e)):
            products[0, row + 2], products[1, row + 2] = lags[history, row, row], with_var
            for column in range(row, DQ_LAGS + 1):
                products[row + 2, column + 2] = lags[history, row, column]
        for row in range(today - 1, -1, -1):
            products[row, today] -= tail * products[0, row]
        for pivot in range(today):
            if products[pivot, pivot] > 1e-8:
                statistics[history] += products[pivot, today] ** 2 / (products[pivot, pivot] * tail * (1 - tail))
                for row in range(pivot + 1, today):
                    factor = products[pivot, row] / products[pivot, pivot]
                    for column in range(row, today + 1):
                        products[row, column] -= factor * products[pivot, column]
    return statistics


@kernel
def box_pierce_statistics(starts: Integers, periods: ShortIntegers, depths: Floats, size: int, mean: float) -> Floats:
    """For series of `size` values that are `depths` at the violations and otherwise zero, centred on `mean`."""
    statistics, sums = np.zeros(starts.size - 1), np.empty(DE_LAGS + 1)
    for history in range(statistics.size):
        for lag in range(DE_LAGS + 1):
            sums[lag] = (size - lag) * mean * mean
        for i in range(starts[history], starts[history + 1]):
            for lag in range(DE_LAGS + 1):
                sums[lag] -= mean * depths[i] * (int(periods[i] >= lag) + int(periods[i] < size - lag))
            j = i
            while j >= starts[history] and periods[i] - periods[j] <= DE_LAGS:
                sums[periods[i] - periods[j]] += depths[i] * depths[j]
                j -= 1
        for lag in range(1, DE_LAGS + 1):
            statistics[history] += size * (sums[lag] / (size - lag) / (sums[0] / size)) ** 2
    return statistics


@kernel
def sums_by_history(starts: Integers, cells: ShortIntegers, values: Floats) -> Floats:
    """Each history's sum of `values` at its violations' `cells`."""
    sums = np.zeros(starts.size - 1)
    for history in range(sums.size):
        own, a, b = cells[starts[history] : starts[history + 1]], 0.0, 0.0
        for k in range(own.size // 2):  # An unsigned index needs no check for counting from the end.
            a, b = a + values[np.uint64(own[2 * k])], b + values[np.uint64(own[2 * k + 1])]
        sums[history] = a + b + (values[own[-1]] if own.size % 2 else 0.0)
    return sums


@kernel
def tail_cells(periods: ShortIntegers, depths: Floats, edges: Floats) -> ShortIntegers:
    """Each violation's flat index into a table with a row a period, and a column for the depths from each edge on."""
    cells = np.empty(periods.size, np.int32)
    for i in range(periods.size):
        cell = periods[i] * edges.size - 1
        for k in range(edges.size):
            cell += depths[i] >= edges[k]
        cells[i] = cell
    return cells


@kernel
def resampled_t(values: Floats, picks: Integers) -> Floats:
    """The t statistic of the mean of `values` at each row of `picks`."""
    statistics, size = np.empty(len(picks)), picks.shape[1]
    for row in range(len(picks)):
        total = squares = 0.0
        for k in range(size):
            value = values[np.uint64(picks[row, k])]
            total, squares = total + value, squares + value * value
        mean = total / size
        statistics[row] = mean / np.sqrt(max(squares / size - mean * mean, 1e-300) / (size - 1))
    return statistics
