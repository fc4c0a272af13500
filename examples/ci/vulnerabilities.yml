# For .github/workflows of a repository that builds Allot. Not run in Allot's own CI.
name: Vulnerabilities

on:
  pull_request:
  schedule:
    - cron: "17 5 * * 1"

permissions:
  contents: read

jobs:
  scan:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - name: Check the Go code that Allot calls
        run: go run golang.org/x/vuln/cmd/govulncheck@latest ./cmd/...
      - name: Check the console's packages
        run: npm audit --omit=dev --prefix controlplane/console
      - name: Build the image
        run: docker build -f examples/deploy/Dockerfile -t allot .
      - name: Scan the image
        uses: anchore/scan-action@v6
        with:
          image: allot
          severity-cutoff: high
          only-fixed: true
