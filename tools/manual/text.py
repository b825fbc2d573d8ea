"""The manual as text: its pages, the commands that they print, and the blocks that are generated."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]

_GENERATED = re.compile(
    r"^<!-- (fields|common-fields|output)\b(.*?) -->\n(.*?)^<!-- end -->$", re.MULTILINE | re.DOTALL
)
_SHELL = re.compile(r"^```sh\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Block:
    """The text between a marker, such as `<!-- output rows=3 -->`, and the next `<!-- end -->`.

    `names` are the marker's bare words and `options` its `name=value` words. The block's `body` stands in the page
    from the offset `start` to `end`.
    """

    kind: str
    names: tuple[str, ...]
    options: dict[str, str]
    body: str
    start: int
    end: int


def pages() -> list[Path]:
    """The README and every page under docs/."""
    return [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page: Path) -> str:
    """A page's Markdown."""
    return page.read_text(encoding="utf-8")


def generated_blocks(text: str) -> list[Block]:
    """A page's generated blocks, in order."""
    blocks = []
    for found in _GENERATED.finditer(text):
        words = found[2].split()
        names = tuple(word for word in words if "=" not in word)
        options = dict(word.split("=", 1) for word in words if "=" in word)
        blocks.append(Block(found[1], names, options, found[3], *found.span(3)))
    return blocks


def written_by_hand(text: str) -> str:
    """A page without its generated blocks."""
    return _GENERATED.sub("", text)


def shell_blocks(text: str) -> list[list[str]]:
    """The commands of each `sh` block of a page, with continued lines joined."""
    return [block.replace("\\\n", " ").splitlines() for block in _SHELL.findall(text)]
