"""What the files of a dataset may leave open, and the user's answers."""

from dataclasses import dataclass

from data.tables import ReadOptions

VALUES = {
    "prices": "Prices",
    "simple": "Simple returns (0.012)",
    "log": "Log returns (0.012)",
    "percent": "Simple returns in percent (1.2)",
    "log-percent": "Log returns in percent (1.2)",
}
DUPLICATES = {"first": "The first in the file", "last": "The last in the file"}
NO_MARKET = "none"


@dataclass(frozen=True)
class ImportOptions(ReadOptions):
    """`market` is a series' name or `NO_MARKET`; `unit` labels amounts of money. None leaves a matter to the files."""

    values: str | None = None
    market: str | None = None
    duplicates: str | None = None
    unit: str | None = None
