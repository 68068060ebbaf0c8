"""Blocks to bytes: HTML, SVG, CSV, workbooks and PDF."""
