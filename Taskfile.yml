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

  release:
    desc: Build and pack static binaries in dist/, as VERSION
    deps: [build]
    vars:
      VERSION:
        sh: echo "{{.VERSION}}" | grep . || git describe --tags --always --dirty
    env:
      CGO_ENABLED: "0"
      SOURCE_DATE_EPOCH:
        sh: git log -1 --format=%ct
    cmd: |
      set -e
      rm -rf dist
      for os in linux darwin windows; do
        for arch in amd64 arm64; do
          name=unapple-{{.VERSION}}-$os-$arch ending=tar.gz
          if [ $os = windows ]; then ending=zip; fi
          GOOS=$os GOARCH=$arch go build -trimpath -buildvcs=false -ldflags '-s -w -X main.version={{.VERSION}}' -o dist/$name/ ./cmd/unapple
          cp -R README.md docs dist/$name/
          bin/unapple man > dist/$name/unapple.1
          for shell in bash zsh fish; do bin/unapple completion $shell > dist/$name/unapple.$shell; done
          bin/unapple convert --quiet --reproducible --prefix $name dist/$name dist/$name.$ending
          rm -r dist/$name
        done
      done
      cd dist && sha256sum unapple-* > SHA256SUMS

  check-install:
    desc: Check that the last commit can be installed and imported from outside the checkout
    cmd: bash .ci/check-install
