"""Seeded damage to files, for fuzzing the pool, campaign and best-known readers."""

import os

ROUNDS = int(os.environ.get("TOPTW_FUZZ_ROUNDS", "300"))
_PIECES = [
    *(b"", b"\0", b"\xff\xff\xff\x7f", b"\n", b",", b'"', b"-", b"[", b"{", b"9" * 30, b"1e999"),
    *(b"null", b"NaN", b"true", b"[]", b"{}", b'"x"', b"-1", b"0", b"0.5", b"\\ud800", b"(", b"O"),
]


def mutated(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([*_PIECES, rng.randbytes(1), content[at // 2 : at // 2 + 9]])
        cut = rng.choice([0, 1, 2, 4, len(piece), len(piece), len(piece), 40])
        content = content[:at] + piece + content[at + cut :]
    return content
