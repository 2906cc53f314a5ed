name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  TASK: github.com/go-task/task/v3/cmd/task@v3.54.0

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      # Without CI, a test whose outside program is missing is skipped.
      - run: env -u CI go run "$TASK" test
        shell: bash

  # Every check, with every outside program, on the system that .ci/run is written for.
  checks:
    runs-on: ubuntu-latest
    container:
      image: golang:1.26-bookworm
      options: --cap-add SYS_ADMIN # for running the browsers without a network
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the API is compared with earlier commits
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - run: git config --global --add safe.directory "$PWD"
      - run: go run "$TASK" ci

  apples-tools:
    runs-on: macos-latest
    continue-on-error: true
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: go run "$TASK" test-mac
