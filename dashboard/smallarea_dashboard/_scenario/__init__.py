"""Every setting of a run, and its file, archive and address. No data are read here."""
