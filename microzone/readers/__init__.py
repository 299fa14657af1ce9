"""Users' files in; validated tables, records and findings out."""
