"""What users take away: tables, figures, the report, a script, and saved settings."""
