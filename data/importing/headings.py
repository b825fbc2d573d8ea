"""Headers of several rows, as yfinance and Bloomberg write them: one row names fields, and another firms."""

from data.importing.vocabulary import FIRM_HEADERS, UNUSED, field_role, firm_key
from data.tables import header_key


def row_of_fields(heading: list[list[str]], columns: list[int]) -> list[str] | None:
    return next((row for row in heading[::-1] if _names_fields([row[column] for column in columns])), None)


def row_of_firms(heading: list[list[str]], fields: list[str], columns: list[int]) -> list[str] | None:
    """None if the table is one firm's and does not name it."""
    others = [row for row in heading[::-1] if not _names_fields([row[column] for column in columns])]
    labelled = [row for row in others if header_key(row[0]) in FIRM_HEADERS and any(row[1:])]
    if labelled:
        return labelled[0]
    if len({fields[column] for column in columns} - {""}) == len(columns):
        # No field repeats, so there is one firm, and a row above may as well be a title.
        bloomberg = [row for row in others if any(firm_key(cell) != cell.casefold() for cell in row)]
        others = bloomberg or [row for row in others if not row[0] and all(row[column] for column in columns)]
    return max(others, key=lambda row: sum(map(bool, row[1:])), default=None)


def _names_fields(headers: list[str]) -> bool:
    """Whether a row reads Open, High, Close and so on. LOW and OPEN are tickers too, so most of it must."""
    roles = [field_role(header) for header in headers if header]
    known = [role[0] for role in roles if role]
    return len(known) > 0.6 * len(roles) and any(role != UNUSED for role in known)


def spread(row: list[str]) -> list[str]:
    """A header cell that is merged over several columns stands in the first of them only."""
    filled = list(row)
    for column in range(1, len(row)):
        filled[column] = row[column] or filled[column - 1]
    return filled
