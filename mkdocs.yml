site_name: binseq-fast
theme: readthedocs
nav:
  - index.md
  - examples.md
  - api.md
  - definitions.md
  - families.md
  - doppler.md
  - filters.md
  - transmitter.md
  - complementary.md
  - own-measure.md
  - files.md
  - hpc.md
  - algorithms.md
  - admm.md
  - paper.md
  - benchmarks.md
  - building.md
  - architecture.md
  - reference.md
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
