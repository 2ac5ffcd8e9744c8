"""`verify`."""

from os import PathLike

from toptw.checking import verifier
from toptw.checking.verifier import Verification
from toptw.errors import InputError, shown
from toptw.files import FilePath
from toptw.io.formats import json_certificate
from toptw.model.instance import Instance
from toptw.plans.certificate import Certificate, RejectedError


def verify(instance: Instance, certificate: Certificate | FilePath) -> Verification:
    """Recheck a certificate, or the file that holds one, with neither SCIP nor the prover."""
    if isinstance(certificate, Certificate):
        return verifier.verify(instance, certificate)
    if not isinstance(certificate, str | PathLike):
        raise InputError(f"expected a certificate from certify, found {shown(certificate)}")
    try:
        return verifier.verify(instance, json_certificate.load(certificate))
    except RejectedError as error:
        return Verification("rejected", reason=str(error))
