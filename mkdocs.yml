site_name: gfla
site_description: Exact linear algebra over finite fields
site_dir: build/site
use_directory_urls: false  # So that the pages also open as files
watch: [README.md, gfla]

theme:
  name: material
  font: false  # Web fonts would come from the network.
  icon:
    logo: material/matrix
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]

nav:
  - Overview: README.md
  - Guide:
      - fields.md
      - dense.md
      - bits.md
      - sparse.md
      - black-box.md
      - structured.md
      - polynomials.md
      - methods.md
      - files.md
      - command-line.md
      - settings.md
      - distributed.md
      - coming-from.md
      - coming-from-ldpc.md
      - performance.md
  - API reference:
      - reference/index.md
      - reference/arrays.md
      - reference/linear-algebra.md
      - reference/sparse.md
      - reference/structured.md
      - reference/polynomials.md
      - reference/utilities.md
      - reference/distributed.md
  - For contributors:
      - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

hooks: [mkdocs_hooks.py]

plugins:
  - search
  - autorefs:
      link_titles: false  # They would show inner paths.
  - mkdocstrings:
      enable_inventory: false
      handlers:
        python:
          options:
            extensions: [mkdocs_hooks.py]
            annotations_path: source
            docstring_style: null
            filters: ["!^_", "^__call__$"]
            show_labels: false
            line_length: 80
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_overloads: false  # The hooks turn them into a table.
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
