"""Excel workbooks. openpyxl, and xlrd for .xls, are imported only when a file needs them."""
