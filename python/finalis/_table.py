"""Rows that show as a table in a notebook."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import TypeVar

Row = TypeVar("Row", bound=Mapping[str, object])


class Table(list[Row]):
    """A list of dictionaries with the same keys. `pandas.DataFrame(table)` takes it as it is."""

    def column(self, name: str) -> list[object]:
        return [row[name] for row in self]

    def _repr_html_(self) -> str:
        head = "".join(f"<th>{escape(name)}</th>" for row in self[:1] for name in row)
        cells = (("" if value is None else escape(str(value)) for value in row.values()) for row in self)
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in cells)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
