BINARIES := evecad eveca-sp eveca
COMMANDS := $(addprefix ./cmd/,$(BINARIES))

COMMIT  ?= $(shell git rev-parse HEAD 2>/dev/null)
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -X github.com/eveca/eveca/internal/version.version=$(VERSION) -X github.com/eveca/eveca/internal/version.commit=$(COMMIT)

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
FUZZTIME  ?= 2m
STATEMENTS ?= 1000000
FIRST_SEED ?= 0
POSTGRES_ROUNDS ?= 40

# Many tests wait for blocks, so more packages run at once than two cores would suggest. `make lint` runs go vet.
GO_TEST := go test -vet=off -p 4 -timeout 45m

# The race detector slows tests down severalfold, so it runs on the packages that share memory between goroutines.
RACE_PACKAGES := ./pkg/object/... ./pkg/ads/... ./pkg/sampling/... ./x/dataset/internal/objectlog \
	./provider/... ./pkg/client/... ./internal/txsend/... ./x/audit/lane/...

BUF_VERSION  := v1.75.0
LINT_VERSION := v2.15.0
TOOLS        := $(CURDIR)/.tools
BUF          := .tools/.buf-$(BUF_VERSION)
LINTER       := .tools/.golangci-lint-$(LINT_VERSION)
PLUGINS      := .tools/.plugins
BASELINE     := proto/baseline.binpb
JS_PLUGIN    := web/node_modules/.bin/protoc-gen-es
WEB_TOOLS    := web/node_modules/.package-lock.json

# These are empty unless the web tools are installed, and then hold the paths of node and of the browser.
CHROMIUM    ?= chromium
HAS_NODE    := $(if $(wildcard $(WEB_TOOLS)),$(shell command -v node))
HAS_BROWSER := $(if $(HAS_NODE),$(shell command -v '$(CHROMIUM)'))
HAS_POSTGRES := $(or $(wildcard /usr/lib/postgresql/*/bin/initdb),$(shell command -v initdb))

.DEFAULT_GOAL := build
.NOTPARALLEL:
.PHONY: help build install web demo test unit race e2e test-web test-postgres test-postgres-clients soak fuzz sql-differential bench dist lint lint-go lint-proto lint-web web-tools check-generated proto proto-baseline tools clean

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "%-16s %s\n", $$1, $$2 }' Makefile

build: ## build the three programs into build/
	go build -ldflags '$(LDFLAGS)' -o build/ $(COMMANDS)

install: ## install them into GOBIN
	go install -ldflags '$(LDFLAGS)' $(COMMANDS)

web: ## build the npm package into build/web/, and the static explorer into build/web/site/
	scripts/web.sh '$(VERSION)'

demo: build ## run the whole story on a throwaway chain
	build/evecad demo

test: unit test-postgres test-postgres-clients race e2e test-web ## run every test

unit: ## run all but the end-to-end tests
	$(GO_TEST) ./...

test-postgres: ## hold every function against a throwaway PostgreSQL server, POSTGRES_ROUNDS times from the seed FIRST_SEED
ifeq ($(HAS_POSTGRES),)
	@echo "skipping the comparison with PostgreSQL: it needs that server's initdb and pg_ctl"
else
	scripts/with-postgres.sh $(GO_TEST) -count=1 ./pkg/query -run AgreeWithPostgreSQL -postgres-rounds $(POSTGRES_ROUNDS) -first-seed $(FIRST_SEED)
endif

test-postgres-clients: ## run psql, pandas, JDBC and Node's pg against the gateway, and name those that are missing
	$(GO_TEST) -count=1 -v ./cmd/eveca -run TestPostgresClients -postgres-clients

race: ## run the race detector, which needs a C compiler
	@if [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null; then \
		set -x; $(GO_TEST) -race -short $(RACE_PACKAGES); \
	else \
		echo "skipping the race detector: it needs cgo"; \
	fi

e2e: ## run the real programs end to end
	$(GO_TEST) -tags e2e -count=1 ./tests/e2e/... ./tests/otherchain/...

test-web: $(if $(HAS_BROWSER),build web) ## run the explorer in Chromium and the npm package in Node.js
ifeq ($(HAS_BROWSER),)
	@echo "skipping the tests in a browser and Node.js: they need node, chromium and 'make web-tools'"
else
	CHROMIUM='$(HAS_BROWSER)' node --test --test-reporter spec web/test/web.test.js
endif

soak: ## run 100,000 random blocks, and print what they cost; flags such as -seed go in SOAKFLAGS
	go test -v -count=1 -timeout 2h ./tests/soak -blocks 100000 $(SOAKFLAGS)

fuzz: ## run each fuzz target for FUZZTIME
	scripts/fuzz.sh $(FUZZTIME)

sql-differential: ## hold STATEMENTS random statements against SQLite, from the seed FIRST_SEED on
	GOGC=800 go test ./pkg/query -count=1 -timeout 0 -run WholeGrammar -statements $(STATEMENTS) -first-seed $(FIRST_SEED)

bench: ## measure what docs/performance.md reports; flags go in BENCHFLAGS
	go run ./bench $(BENCHFLAGS)

dist: ## build release archives for PLATFORMS into dist/
	scripts/dist.sh '$(VERSION)' '$(LDFLAGS)' $(PLATFORMS)

lint: lint-go lint-proto lint-web ## run every linter

lint-go: $(LINTER)
	go vet -tags e2e ./...
	$(TOOLS)/golangci-lint run ./...

lint-proto: $(BUF)
	scripts/proto-deps.sh
	$(TOOLS)/buf format --diff --exit-code proto
	$(TOOLS)/buf lint proto
	$(TOOLS)/buf breaking proto --against $(BASELINE) --against-config buf.yaml --exclude-imports

lint-web:
	GOOS=js GOARCH=wasm go vet -trimpath -tags grpcnotrace ./web/wasm
ifeq ($(HAS_NODE),)
	@echo "skipping ESLint and tsc: they need node and 'make web-tools'"
else
	cd web && npm run lint
endif

check-generated: $(BUF) $(PLUGINS) $(JS_PLUGIN) ## fail if generated code or go.mod is out of date
	scripts/check-generated.sh
	go mod tidy -diff

proto: $(BUF) $(PLUGINS) $(JS_PLUGIN) ## generate Go code, the npm package's messages and the OpenAPI document; needs npm
	scripts/proto.sh

proto-baseline: $(BUF) ## accept the protos as they are, as what later changes must not break
	scripts/proto-deps.sh
	$(TOOLS)/buf build proto --exclude-source-info -o $(BASELINE)

tools: $(BUF) $(LINTER) $(PLUGINS) ## install the pinned tools into .tools

web-tools: $(WEB_TOOLS) ## install ESLint, TypeScript, Playwright and CosmJS into web/node_modules; needs npm

$(WEB_TOOLS): web/package-lock.json
	cd web && npm ci --ignore-scripts --no-audit --no-fund

$(JS_PLUGIN):
	$(MAKE) web-tools

# Each stamp names a version, so changing the version installs the tool again.
$(BUF):
	GOBIN='$(TOOLS)' go install github.com/bufbuild/buf/cmd/buf@$(BUF_VERSION)
	@rm -f .tools/.buf-* && touch $@

$(LINTER):
	GOBIN='$(TOOLS)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	@rm -f .tools/.golangci-lint-* && touch $@

$(PLUGINS): go.mod
	GOBIN='$(TOOLS)' go install tool
	@touch $@

clean: ## remove what was built
	rm -rf build dist
