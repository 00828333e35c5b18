"""Retrieval on a real sidecar. The embedder counts words, so that no model is needed."""

import gzip
import json
import re
import threading
import zlib
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import outrigger
import pytest
from conftest import BINARY
from outrigger import rag
from outrigger.rag import _cli

CORPUS = [
    {"title": "Salt Road (film)", "text": "Salt Road is a film that Inés Varga made."},
    {"title": "Ines Varga", "text": "A native of Tolmo."},
    {"title": "Tolmo", "text": "A port."},
    {"title": "Salt", "text": "A mineral."},
] + [{"title": f"Note {at}", "text": "Where the maker of the film was born."} for at in range(9)]
QUESTION = "Where was the maker of the film Salt Road born?"
QUESTIONS = [{"question": QUESTION, "supporting_titles": ["Salt Road (film)", "Ines Varga"]}]


def embed(texts):
    matrix = np.zeros((len(texts), 256), np.float32)
    for row, text in zip(matrix, texts):
        np.add.at(
            row, [zlib.crc32(word.encode()) % 256 for word in re.findall(r"\w+", text.lower())], 1
        )
    return matrix


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_cli, "load_embedder", lambda _: embed)
    monkeypatch.setenv("OUTRIGGER_BINARY", BINARY)
    for name, records in (("corpus", CORPUS), ("questions", QUESTIONS)):
        (tmp_path / name).write_text(json.dumps(records))

    def command(name, *more):
        files = ["--corpus", tmp_path / "corpus", "--questions", tmp_path / "questions"]
        code = _cli.main([name, "--top", "3", *map(str, files + list(more))])
        printed = capsys.readouterr()
        return printed.err if code else [json.loads(line) for line in printed.out.splitlines()]

    return command


def test_hits_follow_mentions_and_give_context_and_arrays(start):
    passages = [rag.Passage(**own) for own in CORPUS]
    retriever = rag.Retriever.build(outrigger.connect(start().endpoint), "r", passages, embed)
    hits = retriever.retrieve(QUESTION, 3, rag.Settings(question_seeds=0))
    assert [hit.title for hit in hits] == ["Salt Road (film)", "Ines Varga", "Tolmo"]
    assert "[2] Ines Varga\nA native of Tolmo." in rag.prompt_context(hits)
    subgraph = retriever.subgraph(hits)
    assert (
        subgraph.edge_index.tolist() == [[0, 1], [1, 2]] and subgraph.edge_index.dtype == np.int64
    )
    assert np.array_equal(subgraph.x, embed([f"{hit.title} {hit.text}" for hit in hits]))
    assert len(retriever.retrieve("'); g.V().drop() // and no entity")) == 8


def test_retrieve_evaluate_and_tune(command, tmp_path):
    (line,) = command("retrieve")
    assert line["titles"][:2] == QUESTIONS[0]["supporting_titles"] and len(line["titles"]) == 3
    assert [own["complete"] for own in command("evaluate")] == [1, 0]
    (tuned,) = command("tune", "--trials", 3)
    assert tuned["complete"] == 1
    (tmp_path / "settings").write_text(
        json.dumps({"settings": {**tuned["settings"], "fan_outs": []}})
    )
    assert command("evaluate", "--settings", tmp_path / "settings")[0]["complete"] == 0


def test_ask_sends_the_context_to_the_endpoint(command, monkeypatch):
    class Echo(BaseHTTPRequestHandler):
        def do_POST(self):
            asked = self.rfile.read(int(self.headers["Content-Length"])).decode()
            self.send_response(200 if self.path == "/v1/chat/completions" else 404)
            self.end_headers()
            reply = {"choices": [{"message": {"content": self.headers["Authorization"] + asked}}]}
            self.wfile.write(json.dumps(reply).encode())

    monkeypatch.setenv("OUTRIGGER_RAG_LLM_KEY", "key")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Echo) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        (line,) = command("ask", "--llm-url", url + "/v1", "--llm-model", "m")
        assert all(part in line["answer"] for part in ("Bearer key", "A native of Tolmo", QUESTION))
        assert "answers 404" in command("ask", "--llm-url", url, "--llm-model", "m")
        server.shutdown()


def test_files_as_people_save_them(tmp_path):
    path, lines = (
        tmp_path / "corpus",
        "\r\n\r\n".join(json.dumps(own, ensure_ascii=False) for own in CORPUS),
    )
    for data in (
        lines.encode("utf-8-sig"),
        lines.encode("utf-16"),
        gzip.compress(json.dumps(CORPUS).encode()),
    ):
        path.write_bytes(data)
        assert rag.read_corpus(path) == [rag.Passage(**own) for own in CORPUS]
    for data, cause in (
        (b'{"title": "a"}', "line 1.*'text'"),
        (b"[{", "not JSON"),
        (b"\xe9\xe9 ", "not Unicode"),
    ):
        path.write_bytes(data)
        with pytest.raises(ValueError, match=cause):
            rag.read_corpus(path)
