"""Phrases that several analyses' notes and warnings share."""

from collections.abc import Mapping, Sequence

import pandas as pd

from core.framework.result import Column


def name_some(items: Sequence[str], separator: str = ", ", most: int = 8) -> str:
    return separator.join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def not_ranked(reasons: Mapping[str, str]) -> list[str]:
    """The warning about what was left out and why, if anything was."""
    named = [f"{name} ({reason})" for name, reason in reasons.items()]
    return [f"Not ranked: {name_some(named, '; ')}."] if named else []


def ranges_in_words(table: pd.DataFrame, measure: str, look: Column) -> list[str]:
    """Each row's interval from the column `<measure>_low` to `<measure>_high`, as "3–5"; empty where it has none."""
    ends = zip(*(map(look.show, table[f"{measure}_{end}"]) for end in ("low", "high")), strict=True)
    return [
        low if low == high else f"{low}{' to ' if low[:1] in '+−' or look.signed else '–'}{high}" for low, high in ends
    ]


def is_said(warning: str, others: Sequence[str]) -> bool:
    """Whether one of `others` is this warning, or goes on from it."""
    return any(each.startswith(warning.removesuffix(".")) for each in others)
