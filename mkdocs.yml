site_name: wglab
site_description: Design, measure and verify waveguide bandpass filters
strict: true
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/api/names.py]

theme:
  name: material
  font: false  # Nothing comes from the network.
  features: [navigation.sections, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

extra_css: [api/tables.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # It cannot see the fields of a NamedTuple or a pydantic model; tests/test_docstrings.py can.
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            extensions: [docs/api/names.py]
            filters: ["!^_"]
            heading_level: 3
            preload_modules: [design, db, instruments, reports, lab]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - tutorial.md
  - commands.md
  - Design: [design-files.md, limits.md, topologies.md, gallery.md, shop.md, yield.md, drawings.md]
  - Measure: [bench.md, analysers.md, calibration.md, data-files.md, simulator.md]
  - Understand: [diagnosis.md, coupling.md, tracking.md, gauge.md]
  - Report: [verdicts.md, reports.md, certificates.md, store.md]
  - Python: [python.md, api/wglab.md, api/design.md, api/instruments.md, api/db.md, api/reports.md, api/lab.md]
  - Inside: [methods-hplane.md, methods-3d.md, methods-fem.md, validation.md, architecture.md]
