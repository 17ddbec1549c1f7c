"""Released functions and tables that the project itself no longer uses. `old_names` leads here."""
