"""Bus and branch tables, as people keep them in CSV files and workbooks."""
