name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  TASK: github.com/go-task/task/v3/cmd/task@v3.54.0

jobs:
  release:
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # check-install pushes the commit to a local repository
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: env -u CI go run "$TASK" test check-install
      - run: go run "$TASK" release VERSION="$GITHUB_REF_NAME"
      - run: gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
      - run: install -D dist/unapple.html site/index.html
      - uses: actions/upload-pages-artifact@v4
        with:
          path: site

  page:
    needs: release
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4
