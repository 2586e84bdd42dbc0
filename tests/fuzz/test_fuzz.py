"""No input crashes or hangs a reader: seeded mutations, and input past the limits."""

import gzip
import os
import random
import subprocess
import sys

import pytest

import dendropy_quartet as dq
from dendropy_quartet.core import limits
from fuzzing import SEEDS, feed
from helpers import EXAMPLES, command

PIECES = [bytes([byte]) for byte in b"(),:;[]'\"{}=\n\t 01?-.e/#>\0\xff"]
PIECES += [b"9" * 30, b"1e999", b"-1", "é²".encode(), b"end;", b"()", b"nan"]


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), data[other : other + 12]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, 4, 1000]) :]
    return data


@pytest.mark.parametrize("number", range(len(SEEDS)))
def test_mutations_give_a_result_or_our_own_error(number, tmp_path):
    rng = random.Random(number)
    accepted = [feed(mutated(SEEDS[number], rng), tmp_path) for _ in range(150)]
    assert 0 in accepted


def bomb():
    return gzip.compress(b" " * 2**24, mtime=0) * (limits.MAX_UNPACKED // 2**24 + 1)


TOO_MUCH = {
    "nests deeper": lambda: b"(" * 50_000_000,
    "tips, the limit": lambda: b"(" + b"a," * 20_000_000 + b"a);",
    "label is longer": lambda: b"(" + b"a" * 50_000_000 + b",b,c,d);",
    "different labels": lambda: b"".join(b"(a,b,c,t%d);" % n for n in range(limits.MAX_TAXA)),
    "never closed": lambda: b"(a,b,c,d)" + b"[" * 20_000_000,
    "unpacks to more": bomb,
    "ntax": lambda: b"#NEXUS\nbegin data; dimensions ntax=9999999999 nchar=9999999999; matrix a 1;",
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer reserves terabytes")
@pytest.mark.parametrize("message", TOO_MUCH)
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time(message, tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    (tmp_path / "data").write_bytes(TOO_MUCH[message]())
    arguments = command("support", EXAMPLES / "species.nwk", tmp_path / "data")
    done = subprocess.run(arguments, capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr


def test_an_archive_too_large_to_keep_unmeasured_is_read_whole(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FREE_UNPACKED", 100)
    (tmp_path / "data").write_bytes(gzip.compress((EXAMPLES / "genes.nwk").read_bytes()))
    assert len(dq.read_loci(tmp_path / "data")) == 200
    monkeypatch.setattr(limits, "MAX_UNPACKED", 1000)
    with pytest.raises(dq.InputError, match="unpacks to more than 1,000 bytes"):
        dq.read_loci(tmp_path / "data")


def test_input_at_the_limits_is_read(tmp_path):
    name, depth = b"x" * limits.MAX_LABEL, limits.MAX_NESTING - 2
    (tmp_path / "data").write_bytes(b"((" + b"(" * depth + name + b")" * depth + b",b),c,d);")
    assert dq.read_loci(tmp_path / "data").taxa == ("b", "c", "d", name.decode())
