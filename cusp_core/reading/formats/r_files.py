"""R's files. Only tables are converted, so that whatever else a workspace holds does no harm."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType, parse_data

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unknown_name
from cusp_core.reading.formats.frames import read_frame
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import listing, quoted

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_TIMES = {"Date": "D", "POSIXct": "s"}
_LATIN_1, _UTF_8 = 4, 8  # flags of a string
# Kinds of object in R's serialize.c that rdata does not know.
_WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 23, 24, 248, 250, 252
_IN_BYTECODE = (2, 6, 21, 239, 240, 243, 244)  # there, these come without flags
_HAS_ATTRIBUTES = 1 << 9


def _parsed(content: bytes) -> RObject:
    """Parse the file, skipping the objects in models and functions that rdata cannot read."""
    is_workspace = content[:2] == b"RD"
    body = content[5:] if is_workspace else content
    try:
        from rdata.parser._xdr import ParserXDR  # private, so there is a way without it
    except ImportError:
        body = b""
    if body[:2] != b"X\n":
        return parse_data(content, extension=".rda" if is_workspace else ".rds").object

    class Parser(ParserXDR):
        def parse_R_object(
            self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
        ) -> RObject:
            references = [] if reference_list is None else reference_list
            start = self.file.tell()
            flags = 0 if info_int in _IN_BYTECODE else self.parse_int()
            if flags & 255 not in (_WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND):
                self.file.seek(start)
                return super().parse_R_object(references, bytecode_rep_list, info_int)
            info = RObjectInfo(RObjectType.NILVALUE, False, False, False, 0, 0)
            nothing = RObject(info, None, None)
            if flags & 255 == _RAW:
                self.file.read(self.parse_int())
            elif flags & 255 == _PACKAGE:
                for _ in range(self.parse_int() + self.parse_int()):
                    self.parse_R_object(references)
            if flags & 255 in (_WEAK_REFERENCE, _PACKAGE):
                references.append(nothing)
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            return nothing

        def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
            try:
                return super().expand_altrep_to_object(info, state)
            except KeyError:  # a wrapper around a list, which rdata does not name
                return DEFAULT_ALTREP_MAP[b"wrap_real"](state)

    parser = Parser(
        memoryview(body)[2:], expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP
    )
    root = parser.parse_all().object
    parser.check_complete()
    return root


class _Reader:
    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding or "utf-8"

    def _string(self, node: RObject) -> str | None:
        marked = "latin-1" if node.info.gp & _LATIN_1 else "utf-8" if node.info.gp & _UTF_8 else ""
        return None if node.value is None else node.value.decode(marked or self._encoding)

    def pairs(self, node: RObject | None) -> dict[str, RObject]:
        """The named entries of an R pairlist, such as a workspace or an object's attributes."""
        entries = {}
        while node is not None and node.info.type == RObjectType.LIST:
            if node.tag is not None:
                symbol = node.tag.referenced_object or node.tag
                entries[self._string(symbol.value) or ""] = node.value[0]
            node = node.value[1]
        return entries

    def _values(self, node: RObject | None) -> Any:
        if node is None or node.info.type not in _VECTORS:
            return []
        if node.info.type == RObjectType.STR:
            return [self._string(cell) for cell in node.value]
        values: Array = np.ma.filled(np.ma.asarray(node.value, float), np.nan)
        return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that signals

    def _attribute(self, node: RObject, name: str) -> Any:
        return self._values(self.pairs(node.attributes).get(name))

    def _series(self, node: RObject) -> pd.Series:
        classes, values = self._attribute(node, "class"), self._values(node)
        if "integer64" in classes:
            whole = np.asarray(node.value, float).view(np.int64)
            return pd.Series(whole, dtype="Int64").mask(whole == np.iinfo(np.int64).min)
        if "factor" in classes:
            levels = pd.Series(self._attribute(node, "levels"), dtype=object)
            cells = levels.reindex(values - 1).to_numpy()
            return pd.Series(pd.Categorical(cells, levels.dropna().unique(), "ordered" in classes))
        if unit := next((unit for name, unit in _TIMES.items() if name in classes), None):
            return pd.Series(pd.to_datetime(values, unit=unit, errors="coerce"))
        series = pd.Series(values)
        series = series.mask(series.isin(list(self._attribute(node, "na_values"))))
        if len(ends := self._attribute(node, "na_range")) == 2:
            series = series.mask(series.between(*ends))
        return series

    def _columns(self, name: str, node: RObject) -> Iterator[tuple[str, pd.Series, RObject]]:
        """A column may itself be a matrix, as after scale(), or a data frame."""
        if "data.frame" in self._attribute(node, "class"):
            for part_name, part in zip(self._attribute(node, "names"), node.value, strict=False):
                yield from self._columns(f"{name}.{part_name}" if name else part_name or "", part)
        elif node.info.type not in _VECTORS:
            yield name, pd.Series(dtype=float), node
        elif len(shape := self._attribute(node, "dim")) == 2:
            rows, width = map(int, shape)
            margins, cells = self.pairs(node.attributes).get("dimnames"), self._series(node)
            names = self._values(margins.value[1]) if margins else []
            for j, part_name in enumerate(names or [f"V{j + 1}" for j in range(width)]):
                full_name = (
                    name if name and width == 1 else f"{name}.{part_name}" if name else part_name
                )
                yield full_name, cells[j * rows : (j + 1) * rows].reset_index(drop=True), node
        else:
            yield name, self._series(node), node

    def size(self, node: RObject) -> int:
        """The number of cells of a data frame or matrix; 0 for anything else."""
        if "data.frame" in self._attribute(node, "class"):
            return sum(len(part.value) for part in node.value if part.info.type in _VECTORS)
        is_matrix = node.info.type in _VECTORS and len(self._attribute(node, "dim")) == 2
        return len(node.value) if is_matrix else 0

    def tables(self, root: RObject) -> dict[str, RObject]:
        """The tables in a workspace or a list, by name, or the single table that the file holds."""
        objects = self.pairs(root) or {"data": root}
        if root.info.type == RObjectType.VEC and not self.size(root):
            objects = dict(zip(self._attribute(root, "names"), root.value, strict=False))
        return {name: node for name, node in objects.items() if self.size(node)}

    def table(self, node: RObject, options: ReadOptions) -> Table:
        names, cells, nodes = zip(*self._columns("", node), strict=True)
        table = read_frame(pd.concat(cells, axis=1).set_axis(names, axis=1), options)
        if len(table.columns) != len(nodes) or len(table.row_numbers) != max(map(len, cells)):
            return table  # a matrix was found in it
        declared = []
        for column, source in zip(table.columns, nodes, strict=True):
            attributes = self.pairs(source.attributes)
            column.label = " ".join(" ".join(map(str, self._attribute(source, "label"))).split())
            if (labels := attributes.get("labels")) and labels.info.type != RObjectType.STR:
                worded = zip(self._values(labels), self._attribute(labels, "names"), strict=False)
                column.value_labels = {float(k): str(t) for k, t in worded if not np.isnan(k)}
            if attributes.keys() & {"na_values", "na_range"}:
                declared.append(column.name)
        if declared:
            table.note(f"The file's own missing values were applied to {listing(declared)}.")
        return table


def read_r(content: bytes, options: ReadOptions) -> Table:
    """Of several tables in a workspace, the largest; `sheet` names another."""
    with warnings.catch_warnings(action="ignore"):
        root = _parsed(content)
    reader = _Reader(options.encoding)
    tables = reader.tables(root)
    if not tables:
        raise InputError("This R file holds no data frame or matrix: save yours with write.csv.")
    name = options.sheet or max(tables, key=lambda name: reader.size(tables[name]))
    if name not in tables:
        raise unknown_name("table", name, tables)
    table = reader.table(tables[name], options)
    table.sheets, table.guesses["sheet"] = list(tables), name
    if others := [quoted(other) for other in tables if other != name]:
        text = f"Read {quoted(name)}. The file also has {listing(others)}."
        table.notices.insert(0, Notice("reading", text, remedy={"sheet": None}))
    return table
