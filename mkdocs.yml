site_name: qsabench
site_dir: build/site
# The pages then open from the disk, without a server.
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  # It would be loaded from the network.
  highlightjs: false
hooks:
  - docs/tools/site_hooks.py
validation:
  anchors: warn
  unrecognized_links: warn
  omitted_files: warn
not_in_nav: |
  /reports/*.md
  /examples/*.md
# The hooks make these paths start from the top of the checkout.
nav:
  - Overview: README.md
  - Contents: docs/index.md
  - Tutorial: docs/tutorial.md
  - Glossary: docs/glossary.md
  - Report: reports/README.md
  - Guides:
      - docs/guides/verdict.md
      - docs/guides/answers.md
      - docs/guides/rivals.md
      - docs/guides/compare.md
      - docs/guides/problems.md
      - docs/guides/moves.md
      - docs/guides/measuring.md
      - docs/guides/warm-start.md
      - docs/guides/large.md
      - docs/guides/hardware.md
      - docs/guides/circuits.md
      - docs/guides/sweeps.md
      - docs/guides/papers.md
      - docs/guides/regression.md
      - docs/guides/extending.md
  - Reference:
      - docs/reference/commands.md
      - docs/reference/results.md
      - docs/reference/formats.md
      - docs/reference/python.md
      - docs/reference/limits.md
      - docs/reference/performance.md
      - docs/reference/development.md
  - Theory:
      - docs/theory/method.md
      - docs/theory/walks.md
      - docs/theory/answers.md
      - docs/theory/estimates.md
      - docs/theory/bounds.md
      - docs/theory/paper.md
