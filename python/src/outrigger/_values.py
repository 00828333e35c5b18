"""Python's values as the JSON of a ticket. Those that JSON lacks go in GraphSON's typed form."""

from __future__ import annotations

import uuid
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import pyarrow as pa


def for_json(value: Any) -> Any:
    """The `default` of `json.dumps`, which calls it again for what it gives."""
    if isinstance(value, datetime):
        return _time(value)
    if isinstance(value, date):
        return _typed("gx:LocalDate", value.isoformat())
    if isinstance(value, Decimal):
        return _typed("gx:BigDecimal", str(value))
    if isinstance(value, uuid.UUID):
        return _typed("g:UUID", str(value))
    if isinstance(value, (set, frozenset, range)):
        return list(value)
    if type(value).__module__ == "numpy" and value.dtype.kind == "M":
        return list(value) if value.ndim else _numpy_time(value)
    if isinstance(value, pa.TimestampScalar) and value.is_valid:
        return _arrow_time(value)
    if isinstance(value, (pa.Array, pa.ChunkedArray)) and pa.types.is_timestamp(value.type):
        return list(value)
    # The arrays and scalars of NumPy, pandas and Arrow.
    for method in ("tolist", "to_pylist", "as_py"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"a {type(value).__name__} cannot be sent as a value")


def _typed(name: str, text: str) -> dict[str, str]:
    return {"@type": name, "@value": text}


def _time(value: datetime) -> dict[str, str] | None:
    """pandas' Timestamp is a datetime that prints its nanoseconds, and its NaT is one too."""
    if value.isoformat() == "NaT":
        return None
    return _typed(
        "gx:LocalDateTime" if value.utcoffset() is None else "gx:Instant", value.isoformat()
    )


def _numpy_time(value: Any) -> dict[str, str] | None:
    """Its `tolist` would give nanoseconds as a plain integer."""
    text = str(value)
    if text == "NaT":
        return None
    return _typed("gx:LocalDateTime" if "T" in text else "gx:LocalDate", text)


def _arrow_time(value: pa.TimestampScalar) -> dict[str, str]:
    """Without pandas, its `as_py` fails at nanoseconds."""
    text = value.cast(pa.timestamp(value.type.unit)).cast(pa.string()).as_py()
    return _typed("gx:Instant" if value.type.tz else "gx:LocalDateTime", text)
