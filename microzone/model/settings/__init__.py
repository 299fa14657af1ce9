"""Every setting of a project, with its default and valid range: one module a subject."""
