from tests.support.odd_study import odd_study  # noqa: F401
