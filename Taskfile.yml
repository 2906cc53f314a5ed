# Run as "task NAME", or with only Go installed:
#   go run github.com/go-task/task/v3/cmd/task@v3.54.0 NAME
version: "3"

tasks:
  build:
    desc: Build bin/unapple
    env:
      CGO_ENABLED: "0"
    cmd: go build -trimpath -o bin/ ./cmd/unapple

  web:
    desc: Pack the page, bin/unapple.html
    cmd: go run ./cmd/web

  test:
    desc: Run the tests
    cmd: go test ./...

  lint:
    desc: Run go vet and golangci-lint
    cmds:
      - go vet ./... ./golden/testdata/build ./golden/testdata/rig
      - go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0 run ./... ./golden/testdata/build ./golden/testdata/rig

  golden:
    desc: Rewrite the golden files; review the difference afterwards
    cmd: go test ./golden -update -run 'Golden|ReproducibleDigests'

  bench:
    desc: Time unapple beside its peers; "task bench -- -scale" measures growth and bounds
    deps: [build]
    cmd: go run ./golden/bench {{.CLI_ARGS}} bin/unapple

  fuzz:
    desc: Run each fuzz target whose name holds ONLY (all by default) for TIME (3m)
    cmd: |
      set -e
      for package in $(go list ./...); do
        for target in $(go test -list '^Fuzz.*{{.ONLY}}' "$package"); do
          case $target in Fuzz*)
            go test "$package" -run '^$' -fuzz "^$target\$" -fuzztime {{.TIME | default "3m"}} -fuzzminimizetime 1x
          esac
        done
      done

  ci:
    desc: Install what the checks need on Debian or Ubuntu, and run them all
    cmd: bash .ci/run

  test-mac:
    desc: On a Mac, compare unapple with Apple's own tools
    cmd: go test -tags mac ./golden/mac

  release:
    desc: Pack the binaries and the page in dist/, as VERSION
    vars:
      VERSION:
        sh: echo "{{.VERSION}}" | grep . || git describe --tags --always --dirty
    cmds:
      - rm -rf dist
      - bash .ci/release {{.VERSION}} dist

  check-install:
    desc: Check that a release archive, the command and the library work outside the checkout
    cmd: bash .ci/check-install

  rename:
    desc: Change the module's address everywhere to MODULE
    requires:
      vars: [MODULE]
    cmd: bash .ci/rename {{shellQuote .MODULE}}
