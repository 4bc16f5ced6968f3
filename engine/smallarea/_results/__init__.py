"""What a finished run can be asked. The engine's own order of rows ends here."""
