"""MATLAB's values and what may be done with them.

A number is a 2-D array, text is a str, a cell array is a flat list, and a struct is a dict.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

MAX_ELEMENTS = 40_000_000  # in one matrix
ALL = slice(None)  # the subscript ':'


class Unsupported(Exception):
    """Why a statement cannot be applied. The interpreter adds the line."""


CONSTANTS = {
    "pi": math.pi,
    "Inf": math.inf,
    "inf": math.inf,
    "NaN": math.nan,
    "nan": math.nan,
    "eps": 2.0**-52,
    "true": True,
    "false": False,
}
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "exp", "log", "abs")},
    **{name: getattr(np, name) for name in ("floor", "ceil", "isinf", "isnan")},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "round": lambda x: np.sign(x) * np.floor(np.abs(x) + 0.5),
}
_OPERATORS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("|", "||"), np.logical_or),
    **dict.fromkeys(("&", "&&"), np.logical_and),
    **dict.fromkeys(("~=", "!="), np.not_equal),
    **dict.fromkeys(("*", ".*"), np.multiply),
    **dict.fromkeys(("/", "./"), np.divide),
    **dict.fromkeys(("^", ".^"), np.power),
    "==": np.equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "+": np.add,
    "-": np.subtract,
}


def scalar(number: float) -> np.ndarray:
    return np.array([[number]], dtype=bool if isinstance(number, bool) else float)


def numeric(value: Any) -> np.ndarray:
    if not isinstance(value, np.ndarray):
        raise Unsupported("it needs a number where it has something else")
    return value.astype(float, copy=False)


def operate(symbol: str, first: Any, second: Any) -> np.ndarray:
    left, right = numeric(first), numeric(second)
    sizes = {"*": min(left.size, right.size), "/": right.size, "^": left.size * right.size}
    if sizes.get(symbol, 1) != 1:
        raise Unsupported(f"'{symbol}' between matrices is not supported")
    try:
        _check_shape(*np.broadcast_shapes(left.shape, right.shape))
    except ValueError:
        raise Unsupported(f"the two sides of '{symbol}' differ in size") from None
    return _OPERATORS[symbol](left, right)


def sequence(bounds: list[Any]) -> np.ndarray:
    """first:last, or first:step:last."""
    first, *middle, last = map(_single, bounds)
    step = middle[0] if middle else 1.0
    count = max((last - first) / step + 1 + 1e-10, 0) if step else 0
    _check_shape(1, count)
    return first + step * np.arange(int(count), dtype=float)[None]


def call(name: str, arguments: list[Any]) -> Any:
    match name, arguments:
        case _, [value] if name in _ELEMENTWISE:
            return _ELEMENTWISE[name](numeric(value))
        case "zeros" | "ones", [_] | [_, _]:
            shape = np.concatenate([numeric(size).ravel()[:3] for size in arguments])
            if not 1 <= len(shape) <= 2:
                raise Unsupported("only matrices of two dimensions are supported")
            _check_shape(shape[0], shape[-1])
            return np.full((int(shape[0]), int(shape[-1])), float(name == "ones"))
        case "find", [value]:
            found = np.flatnonzero(numeric(value).ravel(order="F")) + 1.0
            return found[None] if len(value) == 1 else found[:, None]
        case "size", [value]:
            return np.array([numeric(value).shape], dtype=float)
        case "size", [value, axis] if _single(axis) in (1, 2):
            return scalar(numeric(value).shape[int(_single(axis)) - 1])
        case "length", [value]:
            return scalar(max(value.shape) if numeric(value).size else 0)
        case "numel", [value]:
            return scalar(numeric(value).size)
        case "struct", []:
            return {}
    raise Unsupported(f"'{name}' is neither a variable nor a supported use of a function")


def join(parts: list[Any], axis: int) -> np.ndarray:
    blocks = [np.array([part]) if isinstance(part, list) else part for part in parts]
    blocks = [block for block in blocks if numeric(block).size]
    if len({block.shape[1 - axis] for block in blocks}) > 1:
        raise Unsupported("its parts differ in size")
    _check_shape(1, sum(block.size for block in blocks))
    return np.concatenate(blocks, axis) if blocks else np.zeros((0, 0))


def select(matrix: Any, subscripts: list[Any]) -> np.ndarray:
    numeric(matrix)
    if len(subscripts) == 1:
        picked = matrix.ravel(order="F")[_indices(subscripts[0], matrix.size)]
        if subscripts[0] is ALL:
            return picked[:, None]
        if matrix.size > 1 and 1 in matrix.shape:
            return picked[None] if len(matrix) == 1 else picked[:, None]
        like = subscripts[0]
        if like.dtype == bool:
            return picked[None] if len(like) == 1 else picked[:, None]
        return picked.reshape(like.shape, order="F")
    rows, columns = _pair(matrix, subscripts)
    return matrix[np.ix_(rows, columns)]


def assign(matrix: Any, subscripts: list[Any], value: Any) -> np.ndarray:
    """The matrix after `matrix(subscripts) = value`. It is changed in place unless it grows."""
    matrix, value = numeric(matrix), numeric(value)
    if len(subscripts) == 1:
        cells = _indices(subscripts[0], matrix.size)
        if value.size not in (1, len(cells)):
            raise Unsupported("the two sides differ in size")
        matrix[np.unravel_index(cells, matrix.shape, order="F")] = value.ravel(order="F")
        return matrix
    if not matrix.size and subscripts[-1] is ALL:
        matrix = np.zeros((0, value.shape[1]))
    rows, columns = _pair(matrix, subscripts, growing=True)
    shape = (len(rows), len(columns))
    if value.size != 1:
        if [size for size in value.shape if size != 1] != [size for size in shape if size != 1]:
            raise Unsupported("the two sides differ in size")
        value = value.reshape(shape)
    height, width = np.maximum(
        matrix.shape, [rows.max(initial=-1) + 1, columns.max(initial=-1) + 1]
    )
    if (height, width) != matrix.shape:
        _check_shape(height, width)
        matrix = np.pad(matrix, [(0, height - len(matrix)), (0, width - matrix.shape[1])])
    matrix[np.ix_(rows, columns)] = value
    return matrix


def delete(matrix: Any, subscripts: list[Any]) -> np.ndarray:
    """The matrix after `matrix(subscripts) = []`."""
    rows, columns = _pair(numeric(matrix), subscripts)
    if subscripts[1] is ALL:
        return np.delete(matrix, rows, axis=0)
    if subscripts[0] is ALL:
        return np.delete(matrix, columns, axis=1)
    raise Unsupported("only whole rows or columns can be deleted")


def _pair(matrix: np.ndarray, subscripts: list[Any], growing: bool = False) -> list[np.ndarray]:
    if len(subscripts) != 2:
        raise Unsupported("it needs a row and a column")
    pair = [_indices(*each, growing) for each in zip(subscripts, matrix.shape, strict=True)]
    _check_shape(*map(len, pair))
    return pair


def _indices(subscript: Any, size: int, growing: bool = False) -> np.ndarray:
    if subscript is ALL:
        return np.arange(size)
    wanted = numeric(subscript).ravel(order="F")
    if subscript.dtype == bool:
        wanted = np.flatnonzero(wanted) + 1.0
    if not ((wanted >= 1) & (wanted <= (MAX_ELEMENTS if growing else size))).all():
        raise Unsupported("an index lies outside the table")
    if (wanted % 1).any():
        raise Unsupported("an index is not a whole number")
    return wanted.astype(np.int64) - 1


def _single(value: Any) -> float:
    if numeric(value).size != 1:
        raise Unsupported("it needs one number where it has several")
    return float(value.item())


def _check_shape(height: float, width: float) -> None:
    if not (height >= 0 and width >= 0 and max(height, 1) * max(width, 1) <= MAX_ELEMENTS):
        raise Unsupported(f"a matrix may hold from 0 to {MAX_ELEMENTS:,} numbers")
