"""The ways in which dated series are laid out in a table."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.errors import InputError
from data.importing.headings import row_of_fields, row_of_firms, spread
from data.importing.pieces import Cells, Piece, gather
from data.importing.vocabulary import DATE_HEADERS, FIRM_HEADERS, GROUP_HEADERS, UNUSED, field_role, firm_key
from data.limits import MAX_LONG_ROWS, check_shape
from data.tables import Sheet, Table, header_key
from data.tables.dates import date_readings
from data.tables.numbers import is_number

UNDATED = "one row a day, without dates"
PER_FIRM = "one firm's quotes"
FIRST_MADE_UP_DATE = "2000-01-03"

_Found = dict[str | None, dict[str, Cells]]


@dataclass
class Layout:
    """Reads one sheet. `title` is the sheet's or file's name, and `role` what that name says it holds."""

    sheet: Sheet
    title: str
    role: str | None
    duplicates: str | None

    def __post_init__(self) -> None:
        self.groups: dict[str, str] = {}
        self._labels = [self.title, self.sheet.file]

    @cached_property
    def table(self) -> Table:
        return self.sheet.table(header=self._row_of_dates, max_rows=MAX_LONG_ROWS)

    def pieces(self) -> list[Piece]:
        if self._row_of_dates is not None:
            return [self._transposed()]
        if not self._date_columns:
            layout, found = UNDATED, self._undated()
        elif (firm := self._firm_column()) is not None:
            layout, found = "long, a row for each date and firm", self._long(firm)
        else:
            layout, found = self._wide()
        if not found:
            raise InputError(f"{self.table.place} has no column of numbers.", "data")
        titles = [cell for row in self.table.heading for cell in row if cell and row != self.table.names]
        labels = " | ".join([*self._labels, *titles[:20]])
        return [gather(self.table, role, layout, series, labels, self.duplicates) for role, series in found.items()]

    @cached_property
    def _row_of_dates(self) -> int | None:
        """The header of a table whose dates run across, as balance sheets often do."""
        for index, row in enumerate(self.sheet.rows[:10]):
            cells = [cell for cell in row[1:] if cell != ""]
            if len(cells) > 1 and not date_readings(row[0]) and not any(map(is_number, cells)):
                below = [each[0] for each in self.sheet.rows[index + 1 : index + 6] if each]
                if all(map(date_readings, cells)) and not any(map(date_readings, below)):
                    return index
        return None

    @cached_property
    def _date_columns(self) -> list[int]:
        table = self.table
        named = [column for column in table.find_all(*DATE_HEADERS) if self._has_dates(column)]
        shown = [column for column in range(len(table.names)) if table.holds(column) == "dates"]
        if columns := sorted({*named, *shown}):
            return columns
        first = next((column for column in range(len(table.names)) if table.holds(column) != "nothing"), 0)
        if table.find_all(*DATE_HEADERS[:2]):
            return table.find_all(*DATE_HEADERS[:2])[:1]  # reading it will say what is wrong with it
        # Day numbers under some other header: unlike prices, they are whole and run one way.
        if len(table.names) > first + 1 and self._has_dates(first) and table.holds(first) == "numbers":
            steps = np.diff(table.dates(first).to_numpy()).astype(np.int64)
            if (steps >= 0).all() or (steps <= 0).all():
                return [first]
        return []

    def _has_dates(self, column: int) -> bool:
        sample = self.table.cells[:20, column]
        return sum(bool(date_readings(cell)) for cell in sample) > len(sample) / 2

    def _number_columns(self, *taken: int | None) -> list[int]:
        table, columns = self.table, []
        for column, name in enumerate(table.names):
            if column in self._date_columns or column in taken:
                continue
            holds = table.holds(column)
            if holds == "text" and not any(map(_starts_with_a_figure, table.cells[:1000, column])):
                table.notes.append(f"{table.locate(column=column)} holds text, and was left out.")
            elif (name or holds != "nothing") and not self._counts_rows(column):
                columns.append(column)
        return columns

    def _counts_rows(self, column: int) -> bool:
        """pandas and R write the row's number in front."""
        if column or header_key(self.table.names[0]) not in (
            "",
            "unnamed0",
            "index",
            "x",
            "no",
            "row",
            "obs",
            "t",
            "day",
        ):
            return False
        texts = self.table.texts(0)
        return (
            len(self.table.names) > 1
            and all(text.isdecimal() and int(text) <= MAX_LONG_ROWS for text in texts)
            and (bool(self._date_columns) or int(texts[0]) <= 1)
        )

    def _firm_column(self) -> int | None:
        table = self.table
        repeated = len(set(table.cells[:, self._date_columns[0]])) <= 0.75 * len(table)
        for column in (column for name in FIRM_HEADERS for column in table.find_all(name)):
            if table.holds(column) == "text" or (repeated and len(set(table.cells[:, column])) <= len(table) / 2):
                return column
        texts = (column for column in range(len(table.names)) if table.holds(column) == "text")
        return next(texts, None) if repeated else None

    def _long(self, firm: int) -> _Found:
        table = self.table
        dates = table.dates(next((c for c in table.find_all("date") if c in self._date_columns), self._date_columns[0]))
        names = table.texts(firm)
        spellings: dict[str, str] = {}
        if "" in names:
            raise table.error("a firm's name is missing.", names.index(""), firm)
        for name in dict.fromkeys(names):
            spellings.setdefault(firm_key(name), name)
        check_shape(table.place, 0, len(spellings))
        spelling = {name: spellings[firm_key(name)] for name in set(names)}
        names = [spelling[name] for name in names]
        if (group := table.find(*GROUP_HEADERS)) is not None:
            self.groups = {name: text for name, text in zip(names, table.texts(group), strict=True) if text}
        variable = table.find("field", "variable", "item", "measure")
        columns = self._number_columns(firm, group, variable)
        if variable is not None and len(columns) == 1:
            kinds = np.array(table.texts(variable))
            fields = [(str(kind), columns[0], kinds == kind) for kind in dict.fromkeys(kinds)]
        else:
            fields = [(table.names[column], column, np.ones(len(table), bool)) for column in columns]
        chosen = self._choose_fields([name for name, _, _ in fields])
        if not chosen and len(fields) > 1:
            raise table.error("name the column of values Price, Return, Market cap, Liabilities, Assets or Equity.")
        rows_of = pd.Series(names).groupby(np.array(names), sort=False).indices
        found: _Found = defaultdict(dict)
        for role, index in (chosen or dict.fromkeys([self.role] * len(fields), 0)).items():
            label, column, wanted = fields[index]
            self._labels.append(label)
            for name in spellings.values():
                rows = rows_of[name][wanted[rows_of[name]]]
                found[role][name] = Cells(column, rows, dates[rows])
        return found

    def _choose_fields(self, headers: list[str]) -> dict[str | None, int]:
        """For each role among the headers, the position of the best one."""
        ranked = sorted((known, index) for index, header in enumerate(headers) if (known := field_role(header)))
        chosen: dict[str | None, int] = {role: index for (role, _), index in reversed(ranked) if role != UNUSED}
        if list(chosen) == ["prices"] and self.role not in (None, "returns"):
            return {self.role: chosen["prices"]}  # a state variable's Close, say
        return chosen

    def _wide(self) -> tuple[str, _Found]:
        table, columns = self.table, self._number_columns()
        cells = self._dated_cells(columns)
        fields = row_of_fields(table.heading, columns)
        if fields is None:
            return "wide, a column for each series", {self.role: self._named(table.names, cells)} if cells else {}
        names = row_of_firms(table.heading, fields, columns)
        firms = [self.title] * len(fields) if names is None else spread(names)
        fields = spread(fields)
        columns_of = defaultdict(list)
        for column in columns:
            columns_of[firms[column]].append(column)
        found: _Found = defaultdict(dict)
        for firm, own in columns_of.items():
            if not firm or len({fields[column] for column in own}) < len(own):
                raise table.error("the header does not say whose column this is.", column=own[-1])
            for role, index in self._choose_fields([fields[column] for column in own]).items():
                found[role][firm] = cells[own[index]]
                self._labels.append(fields[own[index]])
        return PER_FIRM if names is None else "a column for each firm and field", found

    def _dated_cells(self, columns: list[int]) -> dict[int, Cells]:
        """Bloomberg gives every series a date column of its own, to its left, and these end on different rows."""
        table, calendars = self.table, {}
        owners = {c: max((d for d in self._date_columns if d < c), default=self._date_columns[0]) for c in columns}
        for owner in set(owners.values()):
            dates = table.dates(owner, required=len(self._date_columns) == 1)
            calendars[owner] = np.flatnonzero(dates.notna()), dates.dropna()
            for column in (column for column in columns if owners[column] == owner and dates.hasnans):
                if (orphans := dates.isna() & ~np.isnan(table.numbers(column))).any():
                    raise table.error("a date is missing.", int(orphans.argmax()), owner)
        return {column: Cells(column, *calendars[owner]) for column, owner in owners.items()}

    def _named(self, names: list[str], cells: dict[int, Cells]) -> dict[str, Cells]:
        if len(cells) == 1 and not any(names):
            return {self.title: next(iter(cells.values()))}
        seen: set[str] = set()
        for column in cells:
            if not names[column]:
                raise self.table.error("this series has no name above it.", column=column)
            if firm_key(names[column]) in seen:
                raise self.table.error("another column has the same name.", column=column)
            seen.add(firm_key(names[column]))
        self._labels += [names[column] for column in cells if re.search("(?i)ret|%", names[column])][:20]
        return {names[column]: each for column, each in cells.items()}

    def _undated(self) -> _Found:
        table = self.table
        if self.role not in (None, "prices", "returns") or table.holds(0) == "text":
            raise table.error("there is no column of dates such as 2020-12-31 or Q4 2020.", 0, 0)
        check_shape(table.place, len(table), 0)
        rows = np.arange(len(table))
        dates = pd.DatetimeIndex(np.busday_offset(np.datetime64(FIRST_MADE_UP_DATE), rows).astype("datetime64[s]"))
        cells = {column: Cells(column, rows, dates) for column in self._number_columns()}
        return {self.role: self._named(table.names, cells)} if cells else {}

    def _transposed(self) -> Piece:
        table = self.table
        columns = [column for column, name in enumerate(table.names) if column and name]
        names = table.texts(0)
        for row, name in enumerate(names):
            if not name or name in names[:row]:
                raise table.error("each row needs a name of its own.", row, 0)
        header = np.array([[table.names[column]] for column in columns], object)
        row_numbers = np.full(len(columns), (self._row_of_dates or 0) + 1)
        dates = replace(table, names=[""], cells=header, row_numbers=row_numbers).dates(0)
        if dates.has_duplicates:
            raise table.error("this is a duplicate date.", column=columns[dates.duplicated().argmax()])
        check_shape(table.place, len(dates), len(names))
        values = np.array([table.numbers(column) for column in columns])
        column, row = np.unravel_index(np.nan_to_num(values, nan=np.inf).argmin(), values.shape)
        return Piece(
            self.role,
            table.place,
            "a row for each series, dates across",
            pd.DataFrame(values, index=dates, columns=names).sort_index(),
            self.title,
            any(map(table.has_percent_signs, columns)),
            (float(values[column, row]), table.locate(int(row), columns[column])),
        )


def _starts_with_a_figure(cell: object) -> bool:
    """A column of cells such as 12.5k is meant as numbers, so it is an error and not a column of remarks."""
    return is_number(cell) or str(cell).lstrip(" -+")[:1].isdigit()
