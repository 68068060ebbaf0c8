"""Delimited text and workbooks to cells, numbers and headings, whatever the table is about."""
