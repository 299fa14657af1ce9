from tests.publish.odd_study import odd_study  # noqa: F401
