site_name: binseq-fast
# The pages work from a folder, without a server or a network.
use_directory_urls: false
theme:
  font: false
  features: [navigation.tabs, navigation.indexes, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css:
  - style.css
extra:
  polyfills:
    - iframe-worker.js
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
exclude_docs: |
  *.py
  *.toml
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
      - gallery/report.md
      - gallery/filter.md
      - gallery/weather-radar.md
      - gallery/ultrasound.md
      - gallery/sdr.md
      - gallery/notch.md
      - gallery/polyphase.md
      - gallery/mimo.md
      - gallery/gnss.md
      - gallery/pair.md
      - gallery/on-off.md
      - gallery/sync-word.md
      - gallery/own-measure.md
      - gallery/matlab.md
  - Reference:
      - definitions.md
      - specification.md
      - phases.md
      - doppler.md
      - filters.md
      - waveforms.md
      - chirps.md
      - echoes.md
      - settings.md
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
      - contributing.md
validation:
  anchors: warn
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            separate_signature: true
            line_length: 80
            docstring_section_style: list
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
            show_root_heading: true
            show_source: false
