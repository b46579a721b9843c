site_name: binseq-fast
theme:
  name: material
  # The site also works offline, so it loads no fonts.
  font: false
  features: [navigation.tabs, navigation.indexes, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
hooks:
  - docs/gallery/run.py
exclude_docs: |
  *.py
  __pycache__/
nav:
  - Start:
      - index.md
      - api.md
      - benchmarks.md
      - building.md
      - changelog.md
  - Examples:
      - gallery/index.md
      - gallery/pulse.md
      - gallery/moving-target.md
      - gallery/filter.md
      - gallery/notch.md
      - gallery/mimo.md
      - gallery/gnss.md
      - gallery/pair.md
      - gallery/sync-word.md
      - gallery/own-measure.md
      - gallery/matlab.md
  - Reference:
      - definitions.md
      - doppler.md
      - filters.md
      - waveforms.md
      - report.md
      - transmitter.md
      - complementary.md
      - own-measure.md
      - families.md
      - files.md
      - hpc.md
      - reference.md
  - Internals:
      - algorithms.md
      - admm.md
      - paper.md
      - architecture.md
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
            show_root_heading: true
            show_source: false
