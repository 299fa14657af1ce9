"""Field records that a project names, turned into the tables that the readers take."""
