"""What every stage shares: settings, schemas, findings, errors and the study."""
