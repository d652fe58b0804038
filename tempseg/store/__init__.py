"""The store: a log as Parquet files partitioned by time."""
