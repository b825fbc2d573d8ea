"""Size limits on what is read, so that an oversized file is refused before it fills the memory."""

from data.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_SERIES = 2_000
MAX_ROWS = 50_000
MAX_CELLS = 20_000_000


def check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name} is {size / 1e6:,.0f} MB; the limit is {MAX_FILE_BYTES / 1e6:,.0f} MB a file.")


def check_shape(name: str, rows: int, series: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (series, MAX_SERIES, "series"),
        (rows * series, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name} has {count:,} {what}; the limit is {limit:,}.")
