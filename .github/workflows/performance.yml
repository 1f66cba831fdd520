name: performance

on: pull_request

permissions:
  contents: read

jobs:
  compare:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
        with:
          # The checkout is the merge commit, whose first parent is the base branch.
          fetch-depth: 2
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          cache: npm
      - run: npm run quadboost -- compare --base HEAD^ --markdown "$GITHUB_STEP_SUMMARY" --out results/compare
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: comparison
          path: results/compare
