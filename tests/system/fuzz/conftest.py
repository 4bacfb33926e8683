from tests.support.ground import ground, things  # noqa: F401
