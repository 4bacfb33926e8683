"""Tests which certificate authorities are trusted, wherever the system keeps its own."""

import pytest
import trustme

from sendara.net import outbound


@pytest.fixture
def authority(tmp_path):
    def make(name):
        trustme.CA(organization_name=name).cert_pem.write_to_path(tmp_path / name)
        return tmp_path / name

    return make


def trusted(context):
    subjects = (dict(part[0] for part in one["subject"]) for one in context.get_ca_certs())
    return {subject.get("organizationName") for subject in subjects}


def test_on_a_system_unlike_the_one_that_built_the_program(tmp_path, monkeypatch, authority):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):  # where OpenSSL would look
        monkeypatch.setenv(name, str(tmp_path / "absent"))
    monkeypatch.setattr(outbound, "_SYSTEM_BUNDLES", (tmp_path / "absent", authority("System")))
    assert trusted(outbound.tls_context()) >= {"System", "Internet Security Research Group"}
    assert trusted(outbound.tls_context(authority("Private"))) == {"System", "Private"}
