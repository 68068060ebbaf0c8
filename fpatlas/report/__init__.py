"""Results to tables, figures and sections, described once for both the site and the PDF."""
