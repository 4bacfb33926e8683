import pytest

pytest.register_assert_rewrite(
    *(f"tests.guarantees.{name}" for name in ("books", "load", "promises", "trial"))
)
