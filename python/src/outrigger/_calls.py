"""The Flight calls, with the token on each and one kind of error."""

from __future__ import annotations

import json
import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
from pyarrow import flight

from outrigger._values import for_json

_BATCH_BYTES = 4 << 20
_WRAPPING = re.compile(
    r"^.*?with message: |(\. Detail: |\. gRPC client debug context).*$", re.DOTALL
)


class OutriggerError(Exception):
    """The sidecar refused a call or could not be reached. Its cause is pyarrow's own error."""


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except pa.ArrowException as error:
        raise OutriggerError(_WRAPPING.sub("", str(error))) from error


def _encode(body: str | Mapping[str, Any]) -> bytes:
    if isinstance(body, str):
        return body.encode()
    return json.dumps(body, default=for_json, allow_nan=False).encode()


class Calls:
    def __init__(
        self, client: flight.FlightClient, token: str | None, timeout: float | None
    ) -> None:
        self.client = client
        self._headers = [(b"authorization", f"Bearer {token}".encode())] if token else []
        self._timeout = timeout

    def _options(self, upload: str | None = None) -> flight.FlightCallOptions:
        own = [(b"outrigger-upload", upload.encode())] if upload else []
        return flight.FlightCallOptions(timeout=self._timeout, headers=self._headers + own)

    def act(
        self, action: str, body: str | Mapping[str, Any], upload: str | None = None
    ) -> dict[str, Any]:
        with _plain_errors():
            (result,) = self.client.do_action((action, _encode(body)), self._options(upload))
        parsed: dict[str, Any] = json.loads(result.body.to_pybytes())
        return parsed

    def get(self, ticket: Mapping[str, Any]) -> pa.RecordBatchReader:
        with _plain_errors():
            stream = self.client.do_get(flight.Ticket(_encode(ticket)), self._options())

        def batches() -> Iterator[pa.RecordBatch]:
            try:
                with _plain_errors():
                    for chunk in stream:
                        yield chunk.data
            finally:
                stream.cancel()

        return pa.RecordBatchReader.from_batches(stream.schema, batches())

    def upload(self, action: str, graph: str, vertices: Any, edges: Any) -> None:
        """Each of `vertices` and `edges` is None, a table, or a list of tables."""
        if vertices is None and edges is None:
            raise ValueError("give vertices, edges or both")
        upload = uuid.uuid4().hex
        for kind, given in (("vertices", vertices), ("edges", edges)):
            is_several = isinstance(given, (list, tuple))
            for at, table in enumerate(given if is_several else [given]):
                if table is not None:
                    name = f"{kind}[{at}]" if is_several else kind
                    self._put((graph, kind, name), _arrow(table), upload)
        self.act(action, graph, upload)

    def _put(self, path: tuple[str, ...], table: pa.Table, upload: str) -> None:
        descriptor = flight.FlightDescriptor.for_path(*path)
        rows = max(1, table.num_rows * _BATCH_BYTES // max(1, table.nbytes))
        with _plain_errors():
            writer, _ = self.client.do_put(descriptor, table.schema, self._options(upload))
            with writer:
                writer.write_table(table, max_chunksize=rows)


def _arrow(table: Any) -> pa.Table:
    """A DataFrame's index is kept only if it has a name."""
    if type(table).__module__.split(".")[0] == "pandas":
        frame = table.reset_index() if any(table.index.names) else table
        return pa.Table.from_pandas(frame, preserve_index=False)
    if isinstance(table, Mapping):
        table = {name: _column(values) for name, values in table.items()}
    return pa.table(table)


def _column(values: Any) -> Any:
    """A NumPy matrix is a vector for each row."""
    if isinstance(values, (list, tuple)) and _has_uuids(values):
        return _uuids(values)
    if getattr(values, "ndim", 1) != 2:
        return values
    return pa.FixedSizeListArray.from_arrays(values.ravel(), values.shape[1])


def _has_uuids(values: Sequence[Any]) -> bool:
    first = next((value for value in values if value is not None and _is_filled(value)), None)
    return _has_uuids(first) if isinstance(first, list) else isinstance(first, uuid.UUID)


def _is_filled(value: Any) -> bool:
    return not isinstance(value, list) or len(value) > 0


def _uuids(values: Sequence[Any]) -> pa.Array:
    """pyarrow cannot convert lists of them, and its older releases not even single ones."""

    def stored(value: Any) -> Any:
        if isinstance(value, list):
            return [stored(item) for item in value]
        return value.bytes if isinstance(value, uuid.UUID) else value

    has_lists = any(isinstance(value, list) for value in values)
    return pa.array(map(stored, values), pa.list_(pa.binary(16)) if has_lists else pa.binary(16))
