# Copy to .github/workflows/mtls.yml, and the policy folder beside your Pulumi.yaml.
name: Mutual TLS

on:
  pull_request:
    types: [opened, synchronize, reopened, labeled]

concurrency:
  group: mtls-${{ github.event.pull_request.number }}
  cancel-in-progress: true

permissions:
  contents: read
  id-token: write
  pull-requests: write

defaults:
  run:
    shell: bash

jobs:
  review:
    # A preview runs the pull request's code. Never use pull_request_target, which would give a fork these credentials.
    runs-on: ubuntu-latest
    timeout-minutes: 20
    env:
      STACK: prod
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - uses: pulumi/actions@v6
      - id: auth
        uses: google-github-actions/auth@v2
        with:
          workload_identity_provider: ${{ vars.WORKLOAD_IDENTITY_PROVIDER }}
          # A preview changes nothing, so an account that can only read will do.
          service_account: ${{ vars.PREVIEW_SERVICE_ACCOUNT }}

      - name: Preview
        env:
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
        # A failure is in the file, where the review finds it.
        run: pulumi preview --stack "$STACK" --json --show-sames > preview.json || true

      - name: Review
        env:
          # Adding the label approves the commit that is there now. The next push needs it added again.
          FAIL_ON: ${{ github.event.label.name == 'access-approved' && 'none' || 'widens,unknown' }}
        run: npx --no -- gcp-mtls review preview.json --fail-on "$FAIL_ON" | tee comment.md "$GITHUB_STEP_SUMMARY"

      - name: Comment
        if: ${{ !cancelled() && hashFiles('comment.md') != '' }}
        env:
          GH_TOKEN: ${{ github.token }}
          ISSUES: repos/${{ github.repository }}/issues
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          [ -s comment.md ] || exit 0
          export TITLE="$(head -n 1 comment.md)"
          earlier=$(gh api --paginate "$ISSUES/$NUMBER/comments" --jq \
            '.[] | select(.user.login == "github-actions[bot]" and (.body | split("\n")[0]) == env.TITLE) | .id' | tail -n 1)
          if [ -n "$earlier" ]; then
            gh api --silent --method PATCH "$ISSUES/comments/$earlier" --field body=@comment.md
          else
            gh api --silent --method POST "$ISSUES/$NUMBER/comments" --field body=@comment.md
          fi

      # A preview of its own, since the JSON form leaves policy violations out.
      - name: Policies
        if: ${{ !cancelled() && steps.auth.outcome == 'success' }}
        env:
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
        run: pulumi preview --stack "$STACK" --diff --policy-pack policy
