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
      - name: Fetch the editing traces
        run: |
          git clone --depth 1 https://github.com/josephg/editing-traces "$RUNNER_TEMP/traces"
          cp "$RUNNER_TEMP"/traces/{sequential,concurrent}_traces/*.json.gz "$RUNNER_TEMP/traces"
          echo "ESBT_TRACES=$RUNNER_TEMP/traces" >> "$GITHUB_ENV"
      - name: Lint, cross-compile and test
        # Network namespaces need root.
        run: sudo --preserve-env env "PATH=$PATH" bash .ci/run
