"""The parts of a page that belong to one value of its `tab` option."""

from components.panels import Group, Part


def tab(name: str, *parts: Part) -> Group:
    return Group(f"tab-{name}", parts, when=lambda view: view.options.tab == name)
