import pytest

pytest.register_assert_rewrite(
    *(f"tests.system.guarantees.{name}" for name in ("invariants", "load", "load_test", "recounts"))
)
