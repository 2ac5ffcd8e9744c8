"""Certificates of 2.0.0, which are in format 3, keep verifying."""

import pytest

import toptw
from tests.compatibility.kit import SAMPLES, read_json

FOLDER = SAMPLES.with_name("release-2.0.0")


@pytest.mark.parametrize(("name", "key"), [("day", "enumeration"), ("full", "exhaustion")])
def test_a_certificate_of_format_3(name, key):
    proof = FOLDER / f"{name}.proof.json"
    stored = read_json(proof)
    assert stored["format"] == 3 and key in stored["tree"][0]
    verification = toptw.verify(toptw.read(FOLDER / f"{name}.json"), proof)
    assert (verification.status, verification.bound) == ("optimal", stored["bound"] / 10**6)
