"""putexcel: write cells, matrices and tables of estimates to an Excel workbook."""
