"""The reproduction goes on from its checkpoints, and trusts only those that it can read."""

import importlib
import json

from helpers import CHECKOUT


def test_a_checkpoint_is_reused_unless_it_is_broken_or_of_another_format(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(CHECKOUT / "benchmarks" / "reproduce")
    runner, tasks = importlib.import_module("runner").Runner(tmp_path, 1, True), [{"n": 1}]
    assert runner.map(dict, tasks) == tasks
    (path,) = tmp_path.iterdir()
    marked = json.loads(path.read_text()) | {"result": {"reused": True}}
    for text, expected in (
        (json.dumps(marked), [{"n": 1, "reused": True}]),
        (json.dumps(marked | {"format": 0}), tasks),
        (json.dumps(marked)[:20], tasks),
    ):
        path.write_text(text)
        assert runner.map(dict, tasks) == expected
