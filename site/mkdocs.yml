# fpatlas supplies the pages and the folders when it builds an atlas.
site_name: fpatlas
use_directory_urls: false
plugins: []
theme:
  name: null
  custom_dir: theme
