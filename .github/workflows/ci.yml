# This is checked against GitHub's schema, and has not been run.
name: Test and build wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  tests:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with: {persist-credentials: false}
      - name: Install the Pythons that are too old to be measured, and too old for setup-python
        run: |
          for version in 2.7 3.6; do
            "$CONDA/bin/conda" create --yes --quiet --override-channels --channel conda-forge \
              --prefix "$RUNNER_TEMP/$version" "python=$version"
            sudo ln -s "$RUNNER_TEMP/$version/bin/python$version" /usr/local/bin/
          done
      - uses: actions/setup-python@v7
        with:
          # All are put on PATH, and the last one runs pytest.
          python-version: |
            3.8
            3.9
            3.10
            3.12
            3.13
            3.14
            3.15
            3.11
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: .ci/run

  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {system: ubuntu-24.04, flags: --zig --compatibility manylinux2014}
          - {system: ubuntu-24.04-arm, flags: --zig --compatibility manylinux2014}
          - {system: macos-latest}
          - {system: macos-15-intel}
          - {system: windows-latest}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    defaults:
      run: {shell: bash}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v7
        with: {persist-credentials: false}
      - uses: actions/setup-python@v7
        with: {python-version: "3.15"}
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: cargo test --locked
      - run: pip install --requirement packaging/requirements.txt
      - run: maturin build --release --locked --out dist ${{ matrix.flags }}
      - run: python packaging/check_wheel.py dist
      - uses: actions/setup-python@v7
        with: {python-version: "3.11"}
      - run: python packaging/check_wheel.py dist
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.system }}
          path: dist
          if-no-files-found: error
