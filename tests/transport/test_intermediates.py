"""A CA file that holds only an intermediate trusts what that has issued, and no more."""

import datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import vicinal_client as vc
from support import servers
from support.certificates import NAME


class Certificate:
    def __init__(self, folder, label, issuer=None, authority=False):
        self.secret, issuer = ec.generate_private_key(ec.SECP256R1()), issuer or self
        self.name = x509.Name.from_rfc4514_string(f"CN={label}")
        now, day = datetime.datetime.now(datetime.timezone.utc), datetime.timedelta(1)
        builder = (
            x509.CertificateBuilder(
                issuer.name, self.name, self.secret.public_key(), 1, now - day, now + day
            )
            .add_extension(x509.BasicConstraints(authority, None), True)
            .add_extension(x509.SubjectAlternativeName([x509.DNSName(NAME)]), False)
        )
        self.cert, self.key = folder / f"{label}.crt", folder / f"{label}.key"
        pem = serialization.Encoding.PEM
        self.cert.write_bytes(builder.sign(issuer.secret, hashes.SHA256()).public_bytes(pem))
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        self.key.write_bytes(self.secret.private_bytes(pem, *plain))


def test_on_both_hops(known, transport, tmp_path):
    root = Certificate(tmp_path, "root", authority=True)
    ours, theirs = (Certificate(tmp_path, label, root, True) for label in ("ours", "theirs"))
    member, outsider = Certificate(tmp_path, "member", ours), Certificate(tmp_path, "out", theirs)
    flags = "--transport", transport, "--tls-cert", member.cert, "--tls-key", member.key
    flags += "--tls-client-ca", ours.cert
    hop = "--shard-ca", ours.cert, "--shard-cert", member.cert, "--shard-key", member.key
    hop += "--shard-server-name", NAME

    def distance(shown):
        tls = {"ca": ours.cert, "cert": shown.cert, "key": shown.key, "server_name": NAME}
        with router.client(**tls) as client:
            return client.distance(1, 999)

    with (
        servers.shard(known.folder, 0, *flags) as first,
        servers.shard(known.folder, 1, *flags) as second,
        servers.router(known.folder, [first.address, second.address], *flags, *hop) as router,
    ):
        assert distance(member) == known.distances[1, 999]
        with pytest.raises(vc.Unavailable):
            distance(outsider)
