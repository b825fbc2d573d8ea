"""The tab strip that the CoVaR pages share."""

from collections.abc import Mapping, Sequence
from functools import partial

from components.panels import Group, Inline, Part
from components.view import View


def tabbed(contents: Mapping[str, Sequence[Part]]) -> list[Part]:
    """The strip for a page's `tab` option, and a group of parts for each of its values."""
    groups = [Group(f"{tab}-tab", parts, when=partial(_is_open, tab)) for tab, parts in contents.items()]
    return [Inline(["tab"], tabs=True), *groups]


def _is_open(tab: str, view: View) -> bool:
    return bool(view.options.tab == tab)
