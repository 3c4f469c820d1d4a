package trust

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cometbft/cometbft/crypto/ed25519"
	"github.com/cometbft/cometbft/crypto/tmhash"
	cmtjson "github.com/cometbft/cometbft/libs/json"
	cmtversion "github.com/cometbft/cometbft/proto/tendermint/version"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cometbft/cometbft/version"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/nodehttp"
)

const chainID = "test"

var (
	began    = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	settings = Settings{Node: "unused", TrustingPeriod: 24 * time.Hour, MaxHeaderAge: time.Hour}
)

// chain signs a header a second on demand. Unlike a real node it can change its
// validators at will, fork and forge. A validator is a letter, from which its key comes.
type chain struct {
	validators func(height int64) string
	state      string
	earliest   int64
	// early is how much earlier than usual its headers are dated.
	early time.Duration
	// forkAfter is the last height at which state and early have no effect.
	forkAfter int64
	// reported, if set, gets the evidence that its node is sent.
	reported chan cmttypes.Evidence
}

func steady(letters string) chain { return chain{validators: func(int64) string { return letters }} }

// rotating replaces one of its three validators every ten blocks.
func rotating() chain {
	return chain{validators: func(height int64) string { return "abcdefghijklmnopqrstuvwxyz"[height/10:][:3] }}
}

func key(letter rune) ed25519.PrivKey { return ed25519.GenPrivKeyFromSecret([]byte{byte(letter)}) }

func (c chain) set(height int64) *cmttypes.ValidatorSet {
	var validators []*cmttypes.Validator
	for _, letter := range c.validators(height) {
		validators = append(validators, cmttypes.NewValidator(key(letter).PubKey(), 10))
	}
	return cmttypes.NewValidatorSet(validators)
}

func timeOf(height int64) time.Time { return began.Add(time.Duration(height) * time.Second) }

func (c chain) block(t testing.TB, height int64) *Block {
	set := c.set(height)
	if height <= c.forkAfter {
		c.state, c.early = "", 0
	}
	header := &cmttypes.Header{
		Version: cmtversion.Consensus{Block: version.BlockProtocol}, ChainID: chainID, Height: height, Time: timeOf(height).Add(-c.early),
		ValidatorsHash: set.Hash(), NextValidatorsHash: c.set(height + 1).Hash(),
		AppHash: tmhash.Sum([]byte(c.state)), ProposerAddress: set.Validators[0].Address,
	}
	commit := &cmttypes.Commit{
		Height:     height,
		BlockID:    cmttypes.BlockID{Hash: header.Hash(), PartSetHeader: cmttypes.PartSetHeader{Total: 1, Hash: header.Hash()}},
		Signatures: make([]cmttypes.CommitSig, set.Size()),
	}
	for _, letter := range c.validators(height) {
		i, validator := set.GetByAddress(key(letter).PubKey().Address())
		commit.Signatures[i] = cmttypes.CommitSig{BlockIDFlag: cmttypes.BlockIDFlagCommit, ValidatorAddress: validator.Address, Timestamp: header.Time}
		var err error
		commit.Signatures[i].Signature, err = key(letter).Sign(commit.VoteSignBytes(chainID, i))
		assert.NoError(t, err)
	}
	return &Block{SignedHeader: &cmttypes.SignedHeader{Header: header, Commit: commit}, ValidatorSet: set}
}

// serve runs a node that is at a height when first asked, and one further ever after.
func (c chain) serve(t testing.TB, height int64) cometrpc.Node {
	var asked atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var call struct {
			Method string
			Params struct {
				Height   int64 `json:"height,string"`
				Evidence json.RawMessage
			}
		}
		assert.NoError(t, json.NewDecoder(r.Body).Decode(&call))
		var result any
		switch at := call.Params.Height; {
		case call.Method == "status":
			tip := height + min(asked.Add(1)-1, 1)
			status := coretypes.ResultStatus{SyncInfo: coretypes.SyncInfo{LatestBlockHeight: tip, LatestBlockTime: timeOf(tip).Add(-c.early), EarliestBlockHeight: c.earliest}}
			status.NodeInfo.Network = chainID
			result = status
		case call.Method == "broadcast_evidence":
			var evidence cmttypes.Evidence
			assert.NoError(t, cmtjson.Unmarshal(call.Params.Evidence, &evidence))
			if result = (coretypes.ResultBroadcastEvidence{}); c.reported != nil {
				c.reported <- evidence
			}
		case at < c.earliest:
			fmt.Fprint(w, `{"error": {"code": -32603, "message": "pruned"}}`)
			return
		case call.Method == "commit":
			result = coretypes.ResultCommit{SignedHeader: *c.block(t, at).SignedHeader}
		default:
			result = coretypes.ResultValidators{Validators: c.set(at).Validators, Total: c.set(at).Size()}
		}
		encoded, err := cmtjson.Marshal(result)
		assert.NoError(t, err)
		fmt.Fprintf(w, `{"result": %s}`, encoded)
	}))
	t.Cleanup(server.Close)
	transport, err := nodehttp.New(server.URL)
	require.NoError(t, err)
	return cometrpc.Node{Transport: transport, Timeout: time.Minute}
}

func (c chain) trustedAt(t testing.TB, height int64) *State {
	return &State{Settings: settings, Root: c.block(t, height), Latest: c.block(t, height)}
}

func follower(node cometrpc.Node) *Follower {
	return &Follower{Node: node, Timeout: time.Minute, Now: func() time.Time { return timeOf(300) }, Warn: func(error) {}}
}

// genesisOf spells a genesis with gentxs from these validators.
func genesisOf(letters string) string {
	var txs []string
	for _, letter := range letters {
		txs = append(txs, fmt.Sprintf(`{"body": {"messages": [{"@type": %q, "pubkey": {"key": %s}, "value": {"amount": "10000000"}}]}}`,
			createValidatorType, keyJSON(letter)))
	}
	return fmt.Sprintf(`{"chain_id": "test", "genesis_time": "2030-01-01T00:00:00Z", "initial_height": 1,
		"app_state": {"genutil": {"gen_txs": [%s]}}}`, strings.Join(txs, ","))
}

func keyJSON(letter rune) []byte {
	encoded, _ := json.Marshal(key(letter).PubKey().Bytes())
	return encoded
}
