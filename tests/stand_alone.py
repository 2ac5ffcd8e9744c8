"""The checker in models/verify.py, for tests that hold it against the package."""

import importlib.util
import json

from tests.public import ROOT
from toptw.io.dates import without_calendar
from toptw.io.formats import json_certificate

SCRIPT = ROOT / "models" / "verify.py"
_spec = importlib.util.spec_from_file_location("stand_alone_verify", SCRIPT)
script = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(script)


def text_of(instance):
    return json.dumps(without_calendar(instance).to_dict())


def verdict_of(instance, certificate):
    """What it finds proven, in ticks. It raises `script.RejectedError` otherwise."""
    return script.verify(text_of(instance), json_certificate.dumps(certificate))


def objection_to(instance, certificate):
    """Why it rejects the certificate, or None if it does not."""
    try:
        verdict_of(instance, certificate)
    except script.RejectedError as error:
        return str(error)
    return None
