"""Tables as Arrow tables, Parquet files and pickles."""
