"""The `outrigger` command."""

import json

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
