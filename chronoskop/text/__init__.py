"""Reading what people type and save: angles, dates, tables and TOML."""
