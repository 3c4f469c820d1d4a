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
        # The layers of docs/architecture.md, from the bottom. A "lax" rule denies what it lists, less what it allows.
        # Tests may import from any layer, so that they can use the real app.
        base:
          files: ["**/internal/base/**", "**/internal/txsend/**", "**/internal/treeplan/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/internal/base, github.com/eveca/eveca/pkg/object]
          deny:
            - { pkg: github.com/eveca/eveca, desc: the base lies below everything but pkg/object }
        libraries:
          files: ["**/pkg/object/**", "**/pkg/ads/**", "**/pkg/sampling/**", "**/pkg/query/**", "**/pkg/ingest/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/eveca/eveca/internal/base
            - github.com/eveca/eveca/internal/treeplan
            - github.com/eveca/eveca/pkg/object
            - github.com/eveca/eveca/pkg/ads
            - github.com/eveca/eveca/pkg/query
            - github.com/eveca/eveca/pkg/ingest
          deny:
            - { pkg: github.com/eveca/eveca, desc: "chain, provider and client share this package, so it depends on none of them" }
        sdk-free:
          files: ["**/pkg/object/**", "**/pkg/ads/**", "**/pkg/sampling/**", "**/pkg/query/**", "**/pkg/ingest/**"]
          deny:
            - { pkg: github.com/cosmos, desc: this package must not depend on the SDK }
            - { pkg: cosmossdk.io, desc: this package must not depend on the SDK }
            - { pkg: github.com/cometbft, desc: this package must not depend on CometBFT }
        modules:
          files: ["**/x/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/eveca/eveca/internal/base
            - github.com/eveca/eveca/internal/txsend
            - github.com/eveca/eveca/pkg/object
            - github.com/eveca/eveca/pkg/ads
            - github.com/eveca/eveca/pkg/sampling
            - github.com/eveca/eveca/pkg/ingest
            - github.com/eveca/eveca/x/
          deny:
            - { pkg: github.com/eveca/eveca, desc: "a module must work in any chain, with no provider or client" }
        client-core:
          files: ["**/internal/light/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/eveca/eveca/internal/base
            - github.com/eveca/eveca/internal/light
            - github.com/eveca/eveca/pkg/object
            - github.com/eveca/eveca/pkg/ads
            - github.com/eveca/eveca/pkg/query
          deny:
            - { pkg: github.com/eveca/eveca, desc: the client's core must build for a browser }
            - { pkg: github.com/cosmos/cosmos-sdk, desc: the client's core must build for a browser }
            - { pkg: cosmossdk.io, desc: the client's core must build for a browser }
        sidecar:
          files: ["**/internal/provider/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/eveca/eveca/internal/base
            - github.com/eveca/eveca/internal/txsend
            - github.com/eveca/eveca/internal/provider
            - github.com/eveca/eveca/pkg/object
            - github.com/eveca/eveca/pkg/ads
            - github.com/eveca/eveca/x/
          deny:
            - { pkg: github.com/eveca/eveca, desc: the sidecar's parts lie below pkg/provider }
        below-app:
          files: ["**/pkg/**", "**/internal/frontend/**", "**/cmd/eveca/**", "**/cmd/eveca-sp/**", "**/web/**", "!$test"]
          deny:
            - { pkg: github.com/eveca/eveca/app, desc: the provider and the client work with any chain that has the modules }
            - { pkg: github.com/eveca/eveca/internal/devnet, desc: only evecad holds the devnet and its cheats }
        below-frontend:
          files: ["**/pkg/**", "!$test"]
          deny:
            - { pkg: github.com/eveca/eveca/internal/frontend, desc: commands and output formats lie above the libraries }
        app:
          files: ["**/app/**", "!$test"]
          list-mode: lax
          allow: [github.com/eveca/eveca/app, github.com/eveca/eveca/internal/base, github.com/eveca/eveca/pkg/dbguard, github.com/eveca/eveca/x/]
          deny:
            - { pkg: github.com/eveca/eveca, desc: the app only wires modules together }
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
      # These are deprecated for other repositories. The devnet's cheats and the tests are what they are for.
      - linters: [staticcheck]
        text: 'SA1019: \S+(provider\.Prover|\.WrapProver) is deprecated'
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
