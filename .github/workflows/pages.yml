# Publishes the offline lecture as the project's page. It has not yet been run on GitHub.
# In the repository's settings, Pages must have "GitHub Actions" as its source.
name: Lecture

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read
  pages: write
  id-token: write

concurrency: pages

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: pip install .
      - run: mkdir site && cusp lecture --out site/index.html --data cusp_core/reading/examples/holzinger_swineford.csv
      - uses: actions/upload-pages-artifact@v5
        with:
          path: site
      - id: deployment
        uses: actions/deploy-pages@v5
