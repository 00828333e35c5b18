"""The `outrigger` command."""

import gzip
import json
from datetime import datetime
from decimal import Decimal
from uuid import UUID

import pyarrow as pa
import pytest
from conftest import LINKS, PEOPLE, run
from pyarrow import csv, feather, parquet

FRIENDS = "g.V().has('name',who).out('knows').order().by('age').project('name','age').by('name').by('age')"


def write_stream(table, path):
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table)


@pytest.mark.parametrize(
    "write", [csv.write_csv, parquet.write_table, feather.write_feather, write_stream]
)
def test_files_and_a_sidecar_give_one_answer(start, tmp_path, write):
    write(pa.table(PEOPLE), tmp_path / "v")
    write(pa.table(LINKS).rename_columns(["n", "a", "b", "kind", "weight"]), tmp_path / "e")
    files = [
        "--vertices",
        tmp_path / "v",
        "--edges",
        tmp_path / "e",
        "--from-column",
        "a",
        "--to-column",
        "B",
        "--edge-label-column",
        "kind",
    ]
    remote = ["--endpoint", start().endpoint, "--graph", "own"]
    assert run("load", *files, *remote).stdout == "own: 6 vertices and 6 edges, version 1\n"
    for source in (files, remote):
        query = [*source, "--bind", "who=marko", FRIENDS]
        assert run("query", *query).stdout == "name   age\n-----  ---\nvadas  27\njosh   32\n"
        assert run("query", "--format", "csv", *query).stdout == "name,age\nvadas,27\njosh,32\n"
        assert json.loads(run("query", "--format", "json", *query).stdout) == [
            {"name": "vadas", "age": 27},
            {"name": "josh", "age": 32},
        ]
        assert "Filter(name)" in run("explain", *query).stdout


def test_a_bad_file_is_named_with_its_line(sidecar, tmp_path):
    (tmp_path / "v.csv").write_text("~id\n1\n")
    (tmp_path / "e.csv").write_text("~from,~to\n1,1\n\n1,9\n")
    failed = run(
        "load",
        "--endpoint",
        sidecar.endpoint,
        "--graph",
        "modern",
        "--vertices",
        tmp_path / "v.csv",
        "--edges",
        tmp_path / "e.csv",
    )
    assert (failed.returncode, failed.stdout) == (1, "")
    assert 'e.csv, line 4: the edge dangles: its ~to is "9"' in failed.stderr
    assert sidecar.values("g.V().count()") == [6]
    (tmp_path / "cut").write_bytes(b"PAR1 and no more")
    assert "cut: " in run("query", "--edges", tmp_path / "cut", "g.V()").stderr


def test_folders_of_neptunes_csv_load(start, tmp_path):
    files = {
        "v/people.csv": "~id,~label,born:Date,k:Double[]\n1,a,1989-12-03T00:00:00Z,0.1;2.5\n",
        "v/posts.csv": "~id,~label,k:String\n2,b,x;y\n",
        "v/_SUCCESS": "no table",
        "v/.people.csv.crc": "no table",
        "e/part-0.csv": "",
        "e/part-1.csv.gz": "~from,~to,at:Datetime\n1,2,2011-12-15T02:34:43.085+01:00\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        packed = gzip.compress if name.endswith(".gz") else bytes
        (tmp_path / name).write_bytes(packed(text.encode()))
    folders = ["--vertices", tmp_path / "v", "--edges", tmp_path / "e"]
    remote = ["--endpoint", start().endpoint, "--graph", "own"]
    assert run("load", *folders, *remote).stdout == "own: 2 vertices and 1 edges, version 1\n"
    query = "g.V().has('born',lt(datetime('1990-01-01'))).union(values('k'),out().values('k'),outE().values('at')).order()"
    for source in (folders, remote):
        printed = run("query", "--format", "csv", *source, query).stdout
        assert printed.split() == ["value", "0.1", "2.5", "x;y", "2011-12-15T01:34:43.085Z"]
    assert "a folder within a folder" in run("query", "--edges", tmp_path, "g.V()").stderr


def test_each_type_of_parquet_is_printed_exactly(tmp_path):
    uuid = UUID(int=2**127 + 255)
    columns = {
        "~id": pa.array([uuid.bytes], pa.uuid()),
        "until": [datetime.fromisoformat("9999-12-31T00:00:00.000001")],
        "day": [datetime.fromisoformat("2020-01-02").date()],
        "price": [Decimal("12345678901234567890.10")],
        "batches": [[20240101, 20240103]],
    }
    # As Spark writes times.
    parquet.write_table(pa.table(columns), tmp_path / "v", use_deprecated_int96_timestamps=True)
    query = ["query", "--vertices", tmp_path / "v", f"g.V('{uuid}')"]
    row = f"{uuid},vertex,9999-12-31T00:00:00.000001,2020-01-02,12345678901234567890.10"
    assert run(*query, "--format", "csv").stdout.split()[1] == row + ',"[20240101,20240103]"'
    assert run(*query).stdout.splitlines()[2].split()[:5] == row.split(",")
    (printed,) = json.loads(run(*query, "--format", "json").stdout, parse_float=Decimal)
    assert (printed["~id"], printed["price"]) == (str(uuid), columns["price"][0])


def test_text_stays_text(tmp_path):
    (tmp_path / "v.csv").write_text("~id,n\n=1+1,-2\n\x1b[2J,3\n")
    query = ["query", "--vertices", tmp_path / "v.csv", "g.V().project('id','n').by(id).by('n')"]
    assert "'=1+1,-2" in run(*query, "--format", "csv").stdout
    assert "\n=1+1,-2" in run(*query, "--format", "csv", "--raw").stdout
    assert "\x1b" not in run(*query).stdout


def test_a_flag_beats_the_environment_which_beats_the_file(sidecar, tmp_path):
    config = tmp_path / "outrigger.toml"
    config.write_text(
        f'endpoint = "{sidecar.endpoint}"\ngraph = "modern"\nformat = "csv"\nraw = true\n'
    )
    query = ["query", "--config", config, "g.inject('=')"]
    assert run(*query).stdout == "value\n=\n"
    assert run(*query, OUTRIGGER_FORMAT="json").stdout == '[{"value":"="}]\n'
    assert run(*query, "--format", "table", OUTRIGGER_FORMAT="json").stdout == "value\n-----\n=\n"
    assert run("graphs", OUTRIGGER_CONFIG=str(config)).stdout.startswith(
        "name,vertices,edges,bytes,version,live\nmodern,6,6,"
    )
    config.write_text('endpont = "x"\n')
    assert "did you mean endpoint?" in run(*query).stderr
