name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "0 3 * * 1"

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # .ci/run installs Debian's Chromium
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # one check installs from this clone's git URL
      - run: git config --global --add safe.directory '*'
      - uses: mamba-org/setup-micromamba@v3 # .ci/run gets Firefox with it
        with:
          init-shell: none
      - run: .ci/run
        env:
          CUSP_ALL_CHECKS: ${{ github.event_name == 'schedule' && '1' || '' }}

  desktops:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: python -m pip install --editable ".[dev]"
      - run: cusp fit cusp_core/reading/examples/holzinger_swineford.csv --out run.nc --report report.docx
      - run: cusp resume run.nc --tables tables.xlsx
      - run: python -m pytest -n auto --dist loadfile -m "not slow"
        env:
          OPENBLAS_NUM_THREADS: "1"
