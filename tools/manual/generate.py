"""Fills a page's generated blocks."""

from pathlib import Path

from tools.manual.fields import common_fields_table, fields_table
from tools.manual.samples import sample
from tools.manual.text import Block, generated_blocks, read, shell_blocks


def body_for(block: Block, text: str) -> str:
    """What a block of the page `text` should hold. An `output` block shows the last command above it."""
    if block.kind == "output":
        return sample(shell_blocks(text[: block.start])[-1][-1], **block.options)
    if block.kind == "fields":
        return fields_table(block.names, **block.options)
    return common_fields_table()


def regenerated(page: Path) -> str:
    """A page's Markdown with every generated block written anew."""
    text = read(page)
    for block in reversed(generated_blocks(text)):
        text = text[: block.start] + body_for(block, text) + text[block.end :]
    return text
