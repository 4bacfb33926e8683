"""Makes certificates for the tests' servers, each from a new authority that goes in `ca_file`."""

import ssl

import trustme


def certificate(ca_file, name="127.0.0.1"):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(ca_file)
    return authority.issue_cert(name)


def server_context(ca_file, name="127.0.0.1"):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    certificate(ca_file, name).configure_cert(context)
    return context
