from tests.support.harness.isolation import ground, things  # noqa: F401
