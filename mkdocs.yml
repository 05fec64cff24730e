site_name: greylab
site_description: Grey forecasting for short series
strict: true
use_directory_urls: false  # so that the built site also opens from a folder
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [tools/site_hooks.py]
extra_css: [site.css]

theme:
  name: material
  font: false  # a page asks no other server for anything
  palette: {primary: blue grey, accent: deep orange}
  features: [content.code.copy, navigation.sections, navigation.footer]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 4
            show_bases: false
            show_root_toc_entry: false
            show_source: false
            docstring_section_style: list

nav:
  - Home: index.md
  - Tutorials:
      - A sheet to a plan: tutorials/analyst.md
      - A sweep to a paper: tutorials/researcher.md
      - A first plugin: tutorials/plugin.md
  - Forecast:
      - input.md
      - planning.md
      - seasons-and-drivers.md
      - results.md
      - python.md
  - Compare methods:
      - cli.md
      - scoring.md
      - sweeps.md
      - methods.md
      - plugins.md
  - Evidence:
      - accuracy.md
      - reproduction.md
      - speed.md
  - Look up:
      - glossary.md
      - settings.md
      - components.md
      - Finding codes: findings.md
      - Python API: api.md
      - upgrading.md
      - architecture.md
  - Appendix:
      - appendix/papers.md
      - appendix/networks.md
      - appendix/scores.md
      - appendix/reproduced.md
