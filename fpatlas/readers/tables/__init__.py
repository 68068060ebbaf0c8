"""Reading delimited text and workbooks into cells, numbers and headings, whatever the table is about."""
