version: "2"

run:
  timeout: 30m
  build-tags: [e2e]

linters:
  default: standard
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - gocyclo
    - intrange
    - makezero
    - misspell
    - nolintlint
    - predeclared
    - revive
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        # Each top folder imports only itself and the folders below it, from the bottom up. A "lax" rule denies what it
        # lists, less what it allows. Tests may import from any folder, so that they can use the real app.
        internal:
          files: ["${base-path}/internal/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/]
          deny: [{ pkg: github.com/eveca/eveca, desc: internal lies below every other folder }]
        pkg:
          files: ["${base-path}/pkg/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/, github.com/eveca/eveca/pkg/]
          deny: [{ pkg: github.com/eveca/eveca, desc: pkg imports only internal }]
        x:
          files: ["${base-path}/x/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/, github.com/eveca/eveca/pkg/, github.com/eveca/eveca/x/]
          deny: [{ pkg: github.com/eveca/eveca, desc: x imports only pkg and internal }]
        frontend:
          files: ["${base-path}/frontend/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/, github.com/eveca/eveca/pkg/, github.com/eveca/eveca/frontend/]
          deny: [{ pkg: github.com/eveca/eveca, desc: frontend imports only pkg and internal }]
        app:
          files: ["${base-path}/app/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/, github.com/eveca/eveca/pkg/, github.com/eveca/eveca/x/, github.com/eveca/eveca/app]
          deny: [{ pkg: github.com/eveca/eveca, desc: app imports only x and what lies below it }]
        provider:
          files: ["${base-path}/provider/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/, github.com/eveca/eveca/pkg/, github.com/eveca/eveca/x/, github.com/eveca/eveca/provider]
          deny: [{ pkg: github.com/eveca/eveca, desc: provider imports only x and what lies below it }]
        devnet:
          files: ["${base-path}/devnet/**", "!$test"]
          deny: [{ pkg: github.com/eveca/eveca/cmd, desc: devnet lies below cmd }, { pkg: github.com/eveca/eveca/web, desc: devnet lies below web }]
        sdk-free:
          files: ["**/pkg/object/**", "**/pkg/ads/**", "**/pkg/sampling/**", "**/pkg/query/**", "**/pkg/ingest/**"]
          deny:
            - { pkg: github.com/cosmos, desc: this package must not depend on the SDK }
            - { pkg: cosmossdk.io, desc: this package must not depend on the SDK }
            - { pkg: github.com/cometbft, desc: this package must not depend on CometBFT }
        browser:
          files: ["**/pkg/client/**", "!$test"]
          deny:
            - { pkg: github.com/cosmos/cosmos-sdk, desc: the client must build for a browser }
            - { pkg: cosmossdk.io, desc: the client must build for a browser }
        # bench is a test harness with a main function, and is never shipped.
        no-test-helpers:
          files: ["!$test", "!**/testutil/**", "!**/tests/**", "!**/bench/**"]
          deny:
            - { pkg: github.com/eveca/eveca/testutil, desc: no program imports test helpers }
        other-chain:
          files: ["**/tests/otherchain/**"]
          list-mode: lax
          allow: [github.com/eveca/eveca/pkg/, github.com/eveca/eveca/x/, github.com/eveca/eveca/tests/otherchain]
          deny:
            - { pkg: github.com/eveca/eveca, desc: this test may use only what another repository could }
        deterministic:
          files: ["**/x/*/keeper/**", "**/x/*/types/**", "!$test"]
          deny:
            - { pkg: math/rand, desc: consensus code must be deterministic }
            - { pkg: crypto/rand, desc: consensus code must be deterministic }
    errcheck:
      # A failed write to a terminal has nowhere to be reported.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocyclo:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    testifylint:
      disable: [require-error, float-compare]
  exclusions:
    generated: strict
    rules:
      # Files in this old Parquet encoding must still be read.
      - linters: [staticcheck]
        text: 'SA1019: \S+format\.PlainDictionary is deprecated'
      # Closing what was only read cannot lose data.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/eveca/eveca]
  exclusions:
    generated: strict

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
