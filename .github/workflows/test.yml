name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # the compatibility tests build the released commit
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: mamba-org/setup-micromamba@v2
      - name: Fetch the editing traces
        run: |
          git clone --depth 1 https://github.com/josephg/editing-traces "$RUNNER_TEMP/traces"
          cp "$RUNNER_TEMP"/traces/{sequential,concurrent}_traces/*.json.gz "$RUNNER_TEMP/traces"
          echo "ESBT_TRACES=$RUNNER_TEMP/traces" >> "$GITHUB_ENV"
      - name: Lint, cross-compile and test
        # Network namespaces need root.
        run: sudo --preserve-env env "PATH=$PATH" bash .ci/run

  # The tests in a terminal and in network namespaces are Linux's.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false # the fixtures are compared byte for byte
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: go vet ./...
      - run: go run . --version
      - name: Test the editor, the store, files and folders
        env:
          CI: "" # a test that needs the traces or a Linux tool may skip here
        run: >-
          go test -short ./crdt ./editor ./keymap ./ui/internal/screen ./internal/text/...
          ./internal/disk/store ./internal/disk/textfile ./internal/disk/folder ./internal/room/solo ./internal/room
