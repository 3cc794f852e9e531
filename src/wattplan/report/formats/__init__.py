"""What every output of one format shares: tables, figures, pages and workbooks."""
