site_name: binseq-fast
# The pages work from a folder, without a server or a network.
use_directory_urls: false
theme:
  font: false
  features: [navigation.tabs, navigation.indexes, navigation.sections, navigation.footer, content.code.copy, search.highlight]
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
      - install.md
      - getting-started.md
      - arguments.md
      - benchmarks.md
      - changelog.md
  - Guide:
      - guide/index.md
      - Designing codes:
          - guide/budgets.md
          - guide/masks.md
          - guide/lengths.md
          - guide/phases.md
          - guide/doppler.md
          - guide/transmitter.md
          - guide/complementary.md
          - guide/on-off.md
          - guide/own-measure.md
          - guide/families.md
      - From chips to the receiver:
          - guide/filters.md
          - guide/waveforms.md
          - guide/chirps.md
          - guide/echoes.md
          - guide/report.md
          - guide/settings.md
      - Files and large jobs:
          - guide/files.md
          - guide/command.md
          - guide/batches.md
          - guide/hpc.md
  - Gallery:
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
      - reference/index.md
      - reference/design.md
      - reference/measure.md
      - reference/waveforms.md
      - reference/files.md
      - reference/families.md
      - reference/plots.md
      - reference/definitions.md
      - reference/formats.md
  - Internals:
      - internals/index.md
      - internals/algorithms.md
      - internals/features.md
      - internals/admm.md
      - internals/paper.md
      - internals/speed.md
      - internals/readers.md
      - internals/architecture.md
      - internals/building.md
      - internals/contributing.md
      - internals/glossary.md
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
