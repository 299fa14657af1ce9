from tests.support.odd_study import odd_study  # noqa: F401
from tests.support.signed_town import signed_study  # noqa: F401
