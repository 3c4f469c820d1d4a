//go:build e2e

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The types here are the parts of the programs' JSON that the tests read.

const (
	passed   = "VERDICT_KIND_PASSED"
	faulty   = "VERDICT_KIND_FAULTY"
	adaptive = "VERDICT_KIND_ADAPTIVE"
)

type coin struct {
	Amount int64 `json:",string"`
}

type target struct {
	Dataset string
	Index   int
	End     int `json:",string"`
}

type token struct {
	CommitmentID string `json:"commitment_id"`
	State        string
	Ranges       []string
	Whole, Small bool
	Findings     struct {
		BadSlots int `json:"bad_slots,string"`
	}
}

type verdict struct {
	CommitmentID                     string `json:"commitment_id"`
	Provider, Kind, Reason, Disputer string
	Target                           target
	Slashed                          coin
	Token                            *token
}

type provider struct {
	Address        string
	Bond           coin
	Jailed, Banned bool
	Commitments    int    `json:",string"`
	UnbondingTime  string `json:"unbonding_time"`
}

func (s shell) verdicts(t *testing.T, dataset string) []verdict {
	t.Helper()
	return slices.DeleteFunc(s.allVerdicts(t), func(v verdict) bool { return v.Target.Dataset != dataset })
}

func (s shell) allVerdicts(t *testing.T) []verdict {
	t.Helper()
	return decode[struct{ Verdicts []verdict }](t, s.ok(t, "evecad query audit verdicts -o json --limit 10000")).Verdicts
}

// awaitVerdict returns a dataset's nth verdict, counting from 1.
func (s shell) awaitVerdict(t *testing.T, dataset string, nth int) verdict {
	t.Helper()
	var verdicts []verdict
	await(t, fmt.Sprintf("verdict %d on %s", nth, dataset), func() bool {
		verdicts = s.verdicts(t, dataset)
		return len(verdicts) >= nth
	})
	return verdicts[nth-1]
}

func (s shell) tokens(t *testing.T) []token {
	t.Helper()
	return decode[struct{ Tokens []token }](t, s.ok(t, "evecad query challenge tokens -o json")).Tokens
}

// awaitOpenToken returns the chain's only token, once its ranges are drawn.
func (s shell) awaitOpenToken(t *testing.T) token {
	t.Helper()
	var tokens []token
	await(t, "the token to open", func() bool {
		tokens = s.tokens(t)
		return len(tokens) == 1 && tokens[0].State == "TOKEN_STATE_OPEN"
	})
	return tokens[0]
}

func (s shell) providers(t *testing.T) []provider {
	t.Helper()
	return decode[struct{ Providers []provider }](t, s.ok(t, "evecad query spregistry providers -o json")).Providers
}

func (s shell) provider(t *testing.T, address string) provider {
	t.Helper()
	providers := s.providers(t)
	i := slices.IndexFunc(providers, func(p provider) bool { return p.Address == address })
	require.GreaterOrEqual(t, i, 0, "%s is not registered", address)
	return providers[i]
}

// requireNoPenalty waits for the audits under way, and returns every verdict.
func (s shell) requireNoPenalty(t *testing.T) []verdict {
	t.Helper()
	await(t, "the last token to close", func() bool { return len(s.tokens(t)) == 0 })
	verdicts := s.allVerdicts(t)
	require.NotEmpty(t, verdicts)
	for _, v := range verdicts {
		require.Equal(t, passed, v.Kind, "%+v: %s", v.Target, v.Reason)
	}
	for _, p := range s.providers(t) {
		require.False(t, p.Jailed, p.Address)
	}
	return verdicts
}

func (s shell) balance(t *testing.T, address string) int64 {
	t.Helper()
	return decode[struct{ Balance coin }](t, s.ok(t, "evecad query bank balance "+address+" stake -o json")).Balance.Amount
}

type syncInfo struct {
	Height     int64  `json:"latest_block_height,string"`
	Hash       string `json:"latest_block_hash"`
	Earliest   int64  `json:"earliest_block_height,string"`
	CatchingUp bool   `json:"catching_up"`
}

// awaitHeight waits until `evecad status` shows that a node is in consensus, at a height or past it.
func (s shell) awaitHeight(t *testing.T, height int64) (info syncInfo) {
	t.Helper()
	await(t, fmt.Sprint("block ", height), func() bool {
		o := s.run(t.Context(), "evecad status")
		if o.status != 0 {
			return false
		}
		info = decode[struct {
			Info syncInfo `json:"sync_info"`
		}](t, o.stdout).Info
		return !info.CatchingUp && info.Height >= height
	})
	return info
}

// requireSameState compares the hash that a node's own application has reached with the chain's.
func (s shell) requireSameState(t *testing.T, chain, node string) {
	t.Helper()
	own := rpc[struct {
		Response struct {
			Height int64  `json:"last_block_height,string"`
			Hash   []byte `json:"last_block_app_hash"`
		}
	}](t, node+"/abci_info").Response
	s.with("EVECAD_NODE="+chain).awaitHeight(t, own.Height+1)
	header := rpc[struct {
		Header struct {
			AppHash string `json:"app_hash"`
		}
	}](t, fmt.Sprint(chain, "/header?height=", own.Height+1)).Header
	require.NotEmpty(t, own.Hash)
	require.Equal(t, header.AppHash, fmt.Sprintf("%X", own.Hash), "%s at block %d", node, own.Height)
}

func rpc[T any](t *testing.T, url string) T {
	t.Helper()
	return decode[struct{ Result T }](t, get(t, url)).Result
}

func get(t *testing.T, url string) string {
	t.Helper()
	var body strings.Builder
	status, err := request(t.Context(), http.MethodGet, url, "", &body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, status, "%s: %s", url, &body)
	return body.String()
}

func request(ctx context.Context, method, url, body string, answer io.Writer) (status int, err error) {
	ctx, cancel := context.WithTimeout(ctx, waitLimit)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return 0, err
	}
	response, err := http.DefaultClient.Do(req)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(answer, response.Body)
	return response.StatusCode, err
}

type answer struct {
	Rows     []map[string]json.RawMessage
	Verified struct {
		Objects, Indexed, Tail, Scanned int
		Assurance                       string
		Confirmed                       bool
	}
}

func (s shell) query(t *testing.T, sql string, flags ...string) answer {
	t.Helper()
	return decode[answer](t, s.ok(t, "eveca query -o json", append(flags, sql)...))
}

// column returns a column of numbers or plain strings.
func (a answer) column(name string) []string {
	cells := make([]string, len(a.Rows))
	for i, row := range a.Rows {
		cells[i] = strings.Trim(string(row[name]), `"`)
	}
	return cells
}

// requireFromIndex requires that providers' proofs answered for every object.
func (a answer) requireFromIndex(t *testing.T, objects int) {
	t.Helper()
	v := a.Verified
	require.Equal(t, []int{objects, objects, 0, 0}, []int{v.Objects, v.Indexed, v.Tail, v.Scanned}, "objects, indexed, tail and scanned")
}
