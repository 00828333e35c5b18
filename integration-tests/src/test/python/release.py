"""What the release e6e1442 stored and answered. It held times as strings, and decimals as doubles.

With SIDECAR_BINARY naming a sidecar of that commit, running this file rewrites resources/release.
"""

import json
import shutil
import tempfile
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
from conftest import Sidecar

FOLDER = Path(__file__).parents[1] / "resources/release"

TIMES = [
    datetime.fromisoformat(text)
    for text in (
        "1969-12-31T23:59:59",
        "2019-12-31T23:59:59.999",
        "2020-01-01T00:00:00",
        "2020-01-02T03:04:05",
        "2020-01-31T12:00:00.120",
        "2020-02-01T00:00:00",
        "2020-12-31T23:59:58.000001",
        "2021-06-01T10:30:00",
        "9999-12-31T00:00:00",
    )
] + [None]
PRICES = ["1.10", "2.25", "3.00", "-0.05", "1.10", "100.00", "0.00", "19.99", "0.30"]
VERTICES = {
    "~id": range(10),
    "zoned": pa.array(TIMES, pa.timestamp("us", "Asia/Tokyo")),
    "naive": pa.array(TIMES, pa.timestamp("us")),
    "day": pa.array([time and time.date() for time in TIMES], pa.date32()),
    "day64": pa.array([time and time.date() for time in TIMES], pa.date64()),
    "clock": pa.array([time and time.time() for time in TIMES], pa.time64("us")),
    "price": pa.array([*map(Decimal, PRICES), None], pa.decimal128(9, 2)),
    "rare": [None] * 9 + [7],
}
EDGES = {
    "~id": pa.array(map(Decimal, (20, 21, 22))),
    "~from": [0, 1, 2],
    "~to": [1, 2, 9],
    "since": [date(2020, 1, 2), None, date(1999, 12, 31)],
}
UPLOADS = {
    "format-1": VERTICES,
    "format-2": {**VERTICES, "embedding": [[row, 1] for row in range(10)]},
}

PARTIAL = ["", "1", "20", "2020", "2020-", "2020-01", "2020-01-3", "2020-02-30", "2020-13", "x"]
WITHIN_A_DAY = ["2020-01-02T", "2020-01-02T03", "2020-01-02T03:04", "2020-01-31T12:00:00.12"]
STRINGS = {
    "zoned": [
        *PARTIAL,
        *WITHIN_A_DAY,
        "2020-01-01",
        "2020-01-02T03:04:05Z",
        "2020-01-31T12:00:00.120Z",
        "9999-12-31T00:00:00Z",
    ],
    "naive": [*PARTIAL, *WITHIN_A_DAY, "2020-01-01", "2020-01-02T03:04:05"],
    "day": [*PARTIAL, "2020-01-02", "2020-01-02T03:04:05", "2020-01-15", "9999-12-31"],
    "day64": [*PARTIAL, "2020-01-02T00:00:00", "2020-01-02T03:04:05"],
}
ORDERS = ["lt", "lte", "gt", "gte", "startingWith", "notStartingWith"]
FILTERS = [
    *(
        f"has('{key}',{predicate}('{text}'))"
        for key, texts in STRINGS.items()
        for text in texts
        for predicate in ORDERS
    ),
    "has('zoned','2020-01-02T03:04:05Z')",
    "has('zoned','2020-01-01')",
    "has('zoned',neq('2020-12-31T23:59:58.000001Z'))",
    "has('zoned',within('2020-01-31T12:00:00.120Z','2020','1969-12-31T23:59:59Z'))",
    "has('zoned',gte('2020-01-02T03:04:05'))",
    "has('zoned',lte('2020-01-02T03:04:05'))",
    "has('zoned',between('2020','2021'))",
    "has('zoned',not(inside('2020-01','2020-02')))",
    "has('zoned',endingWith('00Z'))",
    "has('naive',without('2020-01-01T00:00:00','x'))",
    "has('naive',containing('T00:00:00'))",
    "has('day','2020-01-02')",
    "has('day',neq('2020'))",
    "has('day',outside('2020-01-02','2020-12'))",
    "has('day',gt('2020').and(notContaining('-01-')))",
    "has('day',regex('-31$'))",
    "has('day64','2020-01-02T00:00:00')",
    "has('clock',gt('12'))",
    "where(values('day').is(gte('2020-06')))",
    "where(values('naive').is(containing('T00')))",
    "where(values('naive').fold().unfold().is(containing('T00')))",
    "where(outE().has('since',lt('2000')))",
    "where(properties('day').hasValue('2020-01-02'))",
    "where(valueMap('day').select('day').unfold().is(lt('2020')))",
    "where(values('day').fold().any(eq('2020-01-02')))",
    "where(values('day','zoned').is(startingWith('2021')))",
    "where(coalesce(values('day'),constant('1900')).is(lt('2000')))",
    "or(has('zoned',lt('2020')),has('day',gt('2021')))",
    "has('price',1.1)",
    "has('price',0.3d)",
    "has('price',3)",
    "has('price',within(19.99,100))",
    "has('price',between(0.3,2.25))",
    "has('rare')",
]

# Their answers hold no time and no decimal, so a new upload must give the same.
KEPT = [
    *(f"g.V().{steps}.id().order()" for steps in FILTERS),
    "g.V().order().by('zoned',desc).id()",
    "g.V().order().by('price').by(id).id()",
    "g.V().values('price').dedup().count()",
    "g.V().values('day').max().is('9999-12-31').count()",
    "g.V().as('a').out().where(gt('a')).by('naive').id().order()",
    "g.V(3,4).as('a','b').where('a',gt('b')).by('naive').by('day').id().order()",
    "g.V().order().by(id).values('price').math('_ * 2')",
    "g.V().order().by(id).values('day').substring(0,4)",
    "g.V().order().by(id).values('zoned').length()",
    "g.V().order().by(id).values('naive').asString()",
    "g.withSack(1.5).V(1).sack(mult).by('price').sack()",
    "g.V(3).values('zoned').split('T')",
    "g.V(3).values('day').concat('!')",
    "g.V(3).values('day').replace('-','/')",
    "g.V(3).format('on %{day}')",
    "g.V(2,3).choose(values('day')).option('2020-01-02',constant(1)).option(none,constant(2))",
    "g.E(21).inV().id()",
]
QUERIES = [*KEPT, "g.V().order().by(id)", "g.E().order().by(id)", "g.V().values('price').sum()"]


def answer(sidecar, graph, gremlin):
    table = sidecar.table(gremlin, graph)
    return {f"{field.name}: {field.type}": table[field.name].to_pylist() for field in table.schema}


def record():
    with tempfile.TemporaryDirectory() as folder:
        sidecar = Sidecar(Path(folder, "log"), "--data-dir", folder)
        try:
            for name, vertices in UPLOADS.items():
                sidecar.publish(name, vertices, EDGES)
                shutil.copy(Path(folder, f"{name}.graph"), FOLDER)
            lines = [json.dumps([query, answer(sidecar, "format-1", query)]) for query in QUERIES]
        finally:
            sidecar.kill()
    (FOLDER / "answers.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    record()
