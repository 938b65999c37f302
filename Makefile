# Linters run as module@version, so that their dependencies never lift ours.
GOLANGCI      := go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
WORKFLOWCHECK := go run go.temporal.io/sdk/contrib/tools/workflowcheck@v0.6.0
REGAL         := go run github.com/open-policy-agent/regal@v0.42.0
OPA            = go run github.com/open-policy-agent/opa@$(shell go list -m -f '{{.Version}}' github.com/open-policy-agent/opa)

# scripts/from-conda puts it here.
export PATH := $(PATH):$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/tocsin/temporal/bin
export TOCSIN_BINARY := $(CURDIR)/bin/tocsin
export TOCSIN_PHONES ?= $(abspath $(wildcard ../shared/phones))
export TOCSIN_CORPORA ?= $(abspath $(wildcard ../shared/corpora))
# Property tests are repeatable. RAPID_SEED=0 tries new cases.
export RAPID_SEED ?= 1
export RAPID_CHECKS ?= 500
export RAPID_NOFAILFILE := true

# The packages with goroutines of their own. The Temporal server is left out:
# compiling it again for the race detector would take minutes.
CONCURRENT := ./activities/... ./connectors/... ./internal/cluster ./internal/commandpost ./internal/custody ./internal/fleet ./internal/gateway ./internal/planner ./internal/policy ./internal/store ./worker ./workflows
# The API and the console have none. These are their tests that make requests at once, or that hold a page open.
TOGETHER := Together|StormIsOne|Surveyed|OpenPage|Board
STORED := ./activities ./api ./console ./worker $(addprefix ./internal/,bulletin channels cluster commandpost dissemination drill fleet gateway planner)
UNIT = $(shell go list -f '{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}}{{end}}' ./... | grep -v -e '/e2e' -e '/bench$$')

# make lint vets everything. To do so here too would analyse every dependency twice more.
# Tests run with the usual garbage collector, whatever the compiler was given.
TEST := go test -vet=off -timeout 20m -exec 'env -u GOGC -u GOMEMLIMIT'

.PHONY: build test dist test-postgres test-quick race linters lint bench

build:
	go build -o bin/tocsin ./cmd/tocsin

dist:
	scripts/dist

# The end-to-end tests run by themselves, because some hold the server to its promised recovery time.
test:
	scripts/install-peers sipp baresip espeak-ng postgres python3-recurring-ical-events chromium xmllint xmlsec1 wbxml2xml tshark \
		prometheus-alertmanager kannel kannel-extras python3-aiosmtpd kamailio kamailio-tls-modules promtool
	-scripts/from-conda temporal temporalio-cli=1.7
	$(MAKE) build
	@$(TEST) -parallel 8 -count 1 $(UNIT)
	$(TEST) -parallel 4 -count 1 ./e2e
	$(TEST) -count 1 ./e2e/faults

# The tests that use a store, again on PostgreSQL.
test-postgres:
	TOCSIN_TEST_POSTGRES=1 pg_virtualenv -t -o fsync=off -o max_connections=500 $(TEST) -parallel 8 -count 1 $(STORED)

test-quick:
	@$(TEST) -short -parallel 8 -count 1 $(UNIT)

# Under the detector, a draft that takes all the memory may meet its time limit first.
race:
	$(TEST) -race -parallel 8 -skip TakeAllTheMemory $(CONCURRENT)
	$(TEST) -race -parallel 2 -run '$(TOGETHER)' ./api ./console

# This only compiles them.
linters:
	$(GOLANGCI) version
	$(OPA) version
	$(REGAL) version

lint:
	go vet ./...
	$(GOLANGCI) run
	$(WORKFLOWCHECK) -config workflowcheck.yaml ./workflows
	$(OPA) check --strict --schema schemas policies
	$(REGAL) lint --no-color policies docs/cookbook
	scripts/check-scripts
	go mod tidy -diff

bench:
	scripts/install-peers espeak-ng prometheus-alertmanager chromium postgres
	$(MAKE) build
	go test -run '^$$' -bench . -benchtime 1x -timeout 2h ./bench ./connectors/sip ./internal/roads ./internal/breadcrumb/crumbsim
