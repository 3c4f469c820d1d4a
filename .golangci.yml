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
        # Chain, provider and client share these packages, so they depend on none of the three.
        sdk-free:
          files: ["**/pkg/object/**", "**/pkg/ads/**", "**/pkg/sampling/**", "**/pkg/query/**", "**/pkg/ingest/**"]
          deny:
            - { pkg: github.com/cosmos, desc: this package must not depend on the SDK }
            - { pkg: cosmossdk.io, desc: this package must not depend on the SDK }
            - { pkg: github.com/cometbft, desc: this package must not depend on CometBFT }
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
