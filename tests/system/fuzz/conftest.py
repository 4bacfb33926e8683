from tests.support.harness.isolation import checkpoint, resources  # noqa: F401
