"""Field records, other programs' results, and the tables that go with them."""
