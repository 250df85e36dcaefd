"""The one reader of tables: CSV, TSV and workbooks, as people save them."""

from windrel_loads.tables.reader import FromTable, read_table
from windrel_loads.tables.stuck import stuck_rows
from windrel_loads.tables.table import DataTable

__all__ = ["DataTable", "FromTable", "read_table", "stuck_rows"]
