name: Install unapple
description: Download a release of unapple, check its checksum, and put it on the PATH.

inputs:
  version:
    description: The release's tag. The default is the tag that this action is used at.
    required: false
  sha256:
    description: The archive's checksum. The default is the one that the release lists.
    required: false

runs:
  using: composite
  steps:
    - shell: bash
      env:
        REPOSITORY: ${{ github.action_repository || github.repository }}
        VERSION: ${{ inputs.version || github.action_ref }}
        SHA256: ${{ inputs.sha256 }}
      run: |
        url=$GITHUB_SERVER_URL/$REPOSITORY/releases/download/$VERSION
        bash "$GITHUB_ACTION_PATH/.ci/install" "$url" "$VERSION" "$RUNNER_TEMP/unapple" "$SHA256" >> "$GITHUB_PATH"
