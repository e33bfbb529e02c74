"""Data that is written as a Python module, read without running it."""

import ast
import warnings
from typing import Any

from calib.errors import InputError
from calib.files.text import describe_size

MAX_CHARACTERS = 4 * 2**20
_LONGEST_TEXT = 4096
_NAN = ("np.nan", "np.NaN", "numpy.nan", "math.nan", "nan", "float('nan')", "float('NaN')")


class _CodeError(Exception):
    def __init__(self, node: ast.expr | ast.stmt) -> None:
        self.line = node.lineno


def assigned_values(text: str, name: str) -> dict[str, Any]:
    """The value of each name. Only plain values, lists, dictionaries and joined texts are understood."""
    cure = "Save the data as JSON."
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name}: over the limit of {describe_size(MAX_CHARACTERS)} for Python text. {cure}")
    values: dict[str, Any] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # of backslashes in Windows paths
            statements = ast.parse(text).body
        for statement in statements:
            match statement:
                case ast.Assign(targets=[ast.Name(id=target)], value=value):
                    values[target] = _value(value, values)
                case ast.Import() | ast.ImportFrom() | ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    raise _CodeError(statement)
    except _CodeError as error:
        raise InputError(
            f"{name}, line {error.line}: this is code, and calib never runs a file. {cure}"
        ) from None
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(f"{name}: the Python text is broken or cut short. {cure}") from None
    return values


def _value(node: ast.expr, known: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value=constant):
            return constant
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return (list if isinstance(node, ast.List) else tuple)(_value(item, known) for item in items)
        case ast.Dict(keys=keys, values=items) if all(keys):
            return {_value(k, known): _value(v, known) for k, v in zip(keys, items, strict=True) if k}
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(number) | float(number))):
            return -number
        # A name for a list could be nested until it filled the memory.
        case ast.Name(id=word) if isinstance(known.get(word), str | int | float):
            return known[word]
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            parts = _value(left, known), _value(right, known)
            if all(isinstance(part, str) and len(part) < _LONGEST_TEXT for part in parts):
                return "".join(parts)
        case _ if ast.unparse(node) in _NAN:
            return None
    raise _CodeError(node)
