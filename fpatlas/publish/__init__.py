"""Reports to files: the site, the PDF, the manifest and the cache."""
