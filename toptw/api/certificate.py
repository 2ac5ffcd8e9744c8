"""`Certificate`, with its file."""

from toptw.files import FilePath, write_text
from toptw.io.formats import json_certificate
from toptw.plans import certificate


class Certificate(certificate.Certificate):
    def save(self, path: FilePath) -> None:
        """Write the certificate as JSON."""
        write_text(path, json_certificate.dumps(self))
