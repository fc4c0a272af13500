# Keeps one comment on each pull request with its cost and its verdict.
#
# It needs three variables in the repository: ALLOT_ENDPOINT, ALLOT_VERSION (a
# tag or a commit of Allot), and ALLOT_SERVICE_ACCOUNT, which main.tf prints.
name: Allot plan check

on: pull_request

permissions:
  contents: read
  id-token: write # allot and the provider sign in with the job's ID token
  pull-requests: write

concurrency:
  group: plan-check-${{ github.event.pull_request.number }}
  cancel-in-progress: true

env:
  ALLOT_ENDPOINT: ${{ vars.ALLOT_ENDPOINT }}
  ALLOT_SERVICE_ACCOUNT: ${{ vars.ALLOT_SERVICE_ACCOUNT }}
  ALLOT_VERSION: ${{ vars.ALLOT_VERSION }}

defaults:
  run:
    shell: bash

jobs:
  check:
    # A fork's pull request gets no ID token.
    if: github.event.pull_request.head.repo.full_name == github.repository
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false

      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false

      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false # it would add its own lines to the JSON

      # The provider is in no registry, so it goes in a folder where Terraform looks first.
      - id: install
        run: |
          go install "github.com/allot-cloud/allot/cmd/...@$ALLOT_VERSION"
          version=$(allot version 2>&1)
          mirror=~/.terraform.d/plugins/registry.terraform.io/allot-cloud/allot/${version#allot }/linux_amd64
          install -D -t "$mirror" "$(command -v terraform-provider-allot)"
          terraform init -input=false

      - id: check
        run: |
          terraform plan -input=false -lock=false -out="$RUNNER_TEMP/tfplan"
          terraform show -json "$RUNNER_TEMP/tfplan" > "$RUNNER_TEMP/plan.json"
          status=0
          allot plan check "$RUNNER_TEMP/plan.json" --format markdown > "$RUNNER_TEMP/report.md" || status=$?
          cat "$RUNNER_TEMP/report.md" >> "$GITHUB_STEP_SUMMARY"
          # 1 is a denial, 2 a failure of the check, and 3 a part that could not be checked.
          exit "$status"

      # The report quotes the pull request's text, so it travels only in files.
      - id: comment
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
          PULL_REQUEST: ${{ github.event.pull_request.number }}
        run: |
          cd "$RUNNER_TEMP"
          [ -s report.md ] || echo "The Allot plan check gave no verdict. The job's log says why." > report.md
          {
            echo '<!-- allot-plan-check -->'
            # A comment holds 65,536 characters.
            awk '(size += length + 1) > 60000 { print "\nThe summary of the job has the rest."; exit } 1' report.md
          } > comment.md
          issues="repos/$GITHUB_REPOSITORY/issues"
          ids=$(gh api --paginate "$issues/$PULL_REQUEST/comments" --jq \
            '.[] | select(.user.login == "github-actions[bot]" and (.body | startswith("<!-- allot-plan-check -->"))) | .id')
          if [ -n "$ids" ]; then
            gh api --silent --method PATCH "$issues/comments/${ids%%$'\n'*}" --field body=@comment.md
          else
            gh api --silent "$issues/$PULL_REQUEST/comments" --field body=@comment.md
          fi
