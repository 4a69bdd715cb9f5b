"""Join JSON-stat datasets that are parts of one table, cell by cell."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stablepop.errors import StablepopError

_MOST_CELLS = 20_000_000


class Dataset:
    """A dataset of version 2, or the one in a bundle of version 1."""

    def __init__(self, reply: dict[str, Any]) -> None:
        self.about = reply if "dimension" in reply else reply["dataset"]
        frame = self.about if "id" in self.about else self.about["dimension"]
        self.role = frame.get("role", {})
        self.codes: dict[str, list[str]] = {}
        for name in frame["id"]:
            category = self.about["dimension"][name]["category"]
            index = category.get("index") or list(category["label"])
            self.codes[name] = (
                sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
            )

    def labels(self, name: str) -> dict[str, str]:
        given = self.about["dimension"][name]["category"].get("label", {})
        return {code: given.get(code, code) for code in self.codes[name]}

    def cells(self, key: str) -> NDArray[Any]:
        """`value` or `status`, which may be a list, a sparse object or one status for all."""
        shape = [len(codes) for codes in self.codes.values()]
        entry, cells = self.about.get(key), np.full(math.prod(shape), None, object)
        if isinstance(entry, dict):
            cells[np.array(list(entry), np.uint64)] = list(entry.values())
        elif key == "value" and len(entry or ()) != len(cells):
            raise StablepopError(f"a part has {len(entry or ()):,} values for {len(cells):,} cells")
        elif entry:
            cells[:] = entry
        return cells.reshape(shape)


class Joined:
    """The cells of a selection, filled part by part."""

    def __init__(self, selection: Mapping[str, list[str]]) -> None:
        if math.prod(map(len, selection.values())) > _MOST_CELLS:
            raise StablepopError(f"the table has over {_MOST_CELLS:,} cells: `select` fewer")
        self._selection = selection
        self._parts: list[Dataset] = []

    def add(self, part: Dataset, asked: Mapping[str, list[str]]) -> None:
        """Take a part, if it holds just the cells that were asked for."""
        first = self._parts[0] if self._parts else part
        for name in {*asked, *part.codes, *first.codes}:
            # A variable that was not asked for may come back with its one value.
            expected = asked.get(name) or first.codes.get(name, [])[:1]
            if sorted(part.codes.get(name, [])) != sorted(expected):
                raise StablepopError(f"a part has other values of {name} than were asked for")
        self._parts.append(part)

    @property
    def one_vintage(self) -> bool:
        return len({part.about.get("updated") for part in self._parts}) == 1

    def dataset(self) -> dict[str, Any]:
        """All the cells. The reply's date is left out, so that equal figures are equal bytes."""
        first = self._parts[0]
        codes = {name: self._selection.get(name, own) for name, own in first.codes.items()}
        index = {name: {code: k for k, code in enumerate(own)} for name, own in codes.items()}
        shape = [len(own) for own in codes.values()]
        cells = {key: np.full(shape, None, object) for key in ("value", "status")}
        for part in self._parts:
            place = np.ix_(*([index[name][code] for code in part.codes[name]] for name in codes))
            order = [list(part.codes).index(name) for name in codes]
            for key, whole in cells.items():
                whole[place] = part.cells(key).transpose(order)
        status = {str(k): mark for k, mark in enumerate(cells["status"].flat) if mark}
        return {
            "version": "2.0",
            "class": "dataset",
            **{key: first.about[key] for key in ("label", "source", "note") if key in first.about},
            "role": first.role,
            "id": list(codes),
            "size": shape,
            "dimension": {name: self._dimension(name, index[name]) for name in codes},
            "value": cells["value"].ravel().tolist(),
        } | ({"status": status} if status else {})

    def _dimension(self, name: str, index: dict[str, int]) -> dict[str, Any]:
        """Labels, units and reference dates are given by code, so each part has only its own."""
        merged: dict[str, Any] = {}
        for part in self._parts:
            _merge(merged, part.about["dimension"][name])
        merged["category"]["index"] = index
        return merged


def _merge(into: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        if isinstance(value, dict) and key != "index":
            _merge(into.setdefault(key, {}), value)
        else:
            into.setdefault(key, value)
