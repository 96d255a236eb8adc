# `make docs` builds the site.
site_name: localmdp
docs_dir: !ENV [PAGES, build/pages]
use_directory_urls: false
exclude_docs: |
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src/python]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
            members_order: source
            inherited_members: true
            merge_init_into_class: true
            show_if_no_docstring: true
            filters: ["!^_"]
nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - Guides:
      - docs/guides/install.md
      - docs/guides/criteria.md
      - docs/guides/events.md
      - docs/guides/simulators.md
      - docs/guides/large.md
      - docs/guides/measures.md
      - docs/guides/gap.md
      - docs/guides/formulas.md
      - docs/guides/hints.md
      - docs/guides/infinite.md
      - docs/guides/learnt-policy.md
      - docs/guides/tuning.md
      - docs/guides/files-and-programs.md
      - docs/guides/cpp.md
      - docs/guides/reproduce.md
  - Explanations:
      - docs/explanations/problem.md
      - docs/explanations/method.md
      - docs/explanations/discounted.md
      - docs/explanations/average.md
      - docs/explanations/infinite.md
      - docs/explanations/formulas.md
      - docs/explanations/box.md
      - docs/explanations/simulators.md
      - docs/explanations/measures.md
      - docs/explanations/horizon.md
      - docs/explanations/total.md
      - docs/explanations/rounding.md
      - docs/explanations/built-in-hints.md
      - docs/explanations/glossary.md
  - Reference:
      - docs/reference/questions.md
      - docs/reference/measures.md
      - docs/reference/python.md
      - docs/reference/api.md
      - docs/reference/command.md
      - docs/reference/flags.md
      - docs/reference/promises.md
      - docs/reference/tracing.md
      - docs/reference/box.md
      - docs/reference/simulators.md
      - docs/reference/formats.md
      - docs/reference/protocol.md
      - docs/reference/instances.md
      - docs/reference/configs.md
      - docs/reference/certificates.md
  - Results:
      - docs/benchmarks.md
      - paper/report.md
      - paper/classics.md
      - paper/classics-large.md
  - docs/development.md
