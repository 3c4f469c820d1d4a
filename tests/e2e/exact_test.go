//go:build e2e

package e2e

import (
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/txsend"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// padConfig takes the audit module's parameters. Its tokens open one of the 625 leaves, and its one checkpoint is cut at the last row.
const padConfig = `
genesis:
  app_state:
    audit: {params: {%s}}
    challenge: {params: {fault_fraction: 0.5, security_bits: 1, response_blocks: 600}}
    dataset: {params: {checkpoint_objects: 10000, checkpoint_interval: 20}}`

// everyOrder reads all of the index on amount. A padded tree has its filler beyond the range.
const everyOrder = "SELECT COUNT(*), SUM(amount) FROM haystack WHERE amount BETWEEN 0 AND 100000"

// hideARow has a cheat hide one row of the haystack from its index, and pass the token. It starts
// another devnet if the token happens to open that leaf.
func hideARow(t *testing.T, start func() *devnet) *devnet {
	for range 3 {
		d := start()
		d.importOrders(t, "haystack", 0, cheatRows, "")
		d.ok(t, "evecad tx dataset add-index haystack amount --from alice -y")
		if d.awaitVerdict(t, "haystack", 1).Kind == passed {
			return d
		}
		d.process.stop(t, os.Interrupt)
	}
	t.Fatal("three tokens in a row found the one hidden row")
	return nil
}

func startPadded(t *testing.T, auditParams string, flags ...string) *devnet {
	return hideARow(t, func() *devnet {
		return startDevnet(t, fmt.Sprintf(padConfig, auditParams), append(flags, "--providers", "0", "--cheat", "pad:0.000001")...)
	})
}

// askUntilPunished requires the right answer with no flag, until the cheat has been slashed and once after.
func (d *devnet) askUntilPunished(t *testing.T) verdict {
	await(t, "the cheat to be punished", func() bool {
		d.query(t, everyOrder).requireExactTotals(t, cheatRows)
		return len(d.verdicts(t, "haystack")) > 1
	})
	d.query(t, everyOrder, "--wait").requireExactTotals(t, cheatRows)
	v := d.verdicts(t, "haystack")[1]
	require.NotEqual(t, passed, v.Kind)
	require.Positive(t, v.Slashed.Amount)
	require.True(t, d.provider(t, v.Provider).Jailed)
	return v
}

func TestAValidatorsWatcherPunishesAHiddenRow(t *testing.T) {
	t.Parallel()
	d := startPadded(t, "endorse_blocks: 3000")
	require.Equal(t, d.account(t, "watcher0"), d.askUntilPunished(t).Disputer)
}

func TestTheFallbackPunishesAHiddenRow(t *testing.T) {
	t.Parallel()
	d := startPadded(t, "endorse_blocks: 20", "--watchers", "0")
	require.NotContains(t, d.names(t), "watcher0")
	require.Empty(t, d.askUntilPunished(t).Disputer)
}

// With no watchers and no fallback, only a token checks a digest.
func TestThePapersSchemeIsASetting(t *testing.T) {
	t.Parallel()
	const endorseBlocks = 5
	d := startPadded(t, fmt.Sprint("disable_fallback: true, endorse_blocks: ", endorseBlocks), "--watchers", "0")
	d.awaitHeight(t, d.awaitHeight(t, 0).Height+2*endorseBlocks)
	require.Regexp(t, `index 0, end 10000: endorsed by 0 of 100 power; overdue`, d.ok(t, "eveca-sp status"))
	require.Zero(t, d.rebuilds(t))

	sampled := d.query(t, everyOrder, "--assurance", "sampled", "--save-proof", "sampled.proof")
	sampled.requireFromIndex(t, cheatRows)
	require.Equal(t, "sampled", sampled.Verified.Assurance)
	require.Equal(t, []string{strconv.Itoa(cheatRows - 1)}, sampled.column("COUNT(*)"), "this is what a sample cannot see")
	d.query(t, everyOrder, "--wait").requireExactTotals(t, cheatRows)
	refused := d.run(t.Context(), "eveca verify sampled.proof")
	require.Positive(t, refused.status)
	require.Empty(t, refused.stdout)
	require.Contains(t, refused.stderr, "--assurance sampled")
}

// validator0 and validator1 have the first turn, and need each other or validator2 to pass a third.
const unequalConfig = `
validators: [{name: alice, bonded: 30000000stake}, {bonded: 28000000stake}, {bonded: 22000000stake}, {bonded: 20000000stake}]
watchers: 3
providers: [{datasets: [` + loadDataset + `]}, {cheat: "pad:0.000001", datasets: [haystack]}]`

func TestWatchersThatAreDownOrLieWithUnderAThird(t *testing.T) {
	watchers := []string{"watcher0", "watcher1", "watcher2"}
	d := hideARow(t, func() *devnet {
		d := startDevnet(t, unequalConfig+fmt.Sprintf(padConfig, "endorse_blocks: 3000"))
		d.signal(t, syscall.SIGSTOP, watchers...)
		return d
	})

	t.Log("validator0's key endorses the forged digest")
	d.endorseBlindly(t, "watcher0", "alice", "haystack")
	require.Contains(t, d.ok(t, "eveca-sp status --home", d.file("provider1")), "endorsed by 30 of 100 power")
	d.query(t, everyOrder).requireExactTotals(t, cheatRows)
	d.signal(t, syscall.SIGCONT, watchers[1:]...)
	require.Contains(t, []string{d.account(t, "watcher1"), d.account(t, "watcher2")}, d.askUntilPunished(t).Disputer)
	require.Equal(t, 1, d.rebuilds(t))

	t.Log("rows keep coming while its watcher is down")
	load := startLoad(t, d.shell)
	ends := map[int]bool{}
	await(t, "the exact digest to move on three times", func() bool {
		if exact := d.accepted(t, loadDataset)[0].Digests; len(exact) > 0 && exact[0].Exact().GetEndorsed() {
			ends[int(exact[0].Exact().Span.End)] = true
		}
		return len(ends) >= 3
	})
	load.awaitProgress(t)
	count := load.stop(t)
	for _, c := range conditions {
		a := d.ask(t, c, loadDataset, count, "--wait")
		a.requireFromIndex(t, count)
		require.Equal(t, "exact", a.Verified.Assurance)
	}
	require.Contains(t, read(t, d.file("watcher2", "log")), "msg=endorsed", "a later turn stepped in")
	require.Equal(t, 1, d.rebuilds(t), "the cheat's was the only rebuild")
}

// signal pauses or resumes some processes. Any that is left paused is resumed before the devnet stops.
func (d *devnet) signal(t *testing.T, signal syscall.Signal, names ...string) {
	for _, name := range names {
		pid := d.pid(t, name)
		require.NoError(t, syscall.Kill(pid, signal))
		t.Cleanup(func() { _ = syscall.Kill(pid, syscall.SIGCONT) }) // it may have ended
	}
}

// rebuilds counts the blocks in which the chain has rebuilt a tree.
func (d *devnet) rebuilds(t *testing.T) int {
	query := url.QueryEscape(`"eveca.audit.v1.EventRebuilt.digest EXISTS"`)
	return rpc[struct {
		Count int `json:"total_count,string"`
	}](t, d.listener(t, "validator0", "rpc")+"/block_search?query="+query).Count
}

// connect returns a client of the first validator's node.
func (d *devnet) connect(t *testing.T) client.Context {
	encoding, err := app.NewEncoding()
	require.NoError(t, err)
	node, err := client.NewClientFromNode(d.listener(t, "validator0", "rpc"))
	require.NoError(t, err)
	return encoding.ClientContext().WithClient(node).WithChainID("eveca-devnet")
}

func (d *devnet) accepted(t *testing.T, dataset string) []audittypes.AcceptedIndex {
	response, err := audittypes.NewQueryClient(d.connect(t)).Accepted(t.Context(), &audittypes.QueryAcceptedRequest{Dataset: dataset})
	require.NoError(t, err)
	return response.Indexes
}

// requireEndorsed waits until every digest of a dataset is exact, and requires that watchers made some of them so.
func (d *devnet) requireEndorsed(t *testing.T, dataset string) {
	var digests []audittypes.AcceptedDigest
	await(t, "every digest to be exact", func() bool {
		digests = nil
		for _, index := range d.accepted(t, dataset) {
			digests = append(digests, index.Digests...)
		}
		return !slices.ContainsFunc(digests, func(a audittypes.AcceptedDigest) bool { return a.Assurance != audittypes.AssuranceExact })
	})
	require.True(t, slices.ContainsFunc(digests, func(a audittypes.AcceptedDigest) bool { return a.Endorsed }))
}

// endorseBlindly signs with a watcher's key for the pinned digest of a dataset's first index. No command does that.
func (d *devnet) endorseBlindly(t *testing.T, watcher, operator, dataset string) {
	conn := d.connect(t)
	keys, err := keyring.New("eveca-sp", keyring.BackendTest, d.file(watcher), nil, conn.Codec)
	require.NoError(t, err)
	conn = conn.WithKeyring(keys).WithFromName("provider").WithFromAddress(sdk.MustAccAddressFromBech32(d.account(t, watcher)))
	record, err := datasettypes.NewQueryClient(conn).Dataset(t.Context(), &datasettypes.QueryDatasetRequest{Name: dataset})
	require.NoError(t, err)
	index, err := record.Dataset.Index(0)
	require.NoError(t, err)
	pinned := d.accepted(t, dataset)[0].Digests[0]
	factory, err := txsend.NewFactory(conn, app.DefaultGasPrices)
	require.NoError(t, err)
	_, err = txsend.New(conn, factory).Send(t.Context(), txsend.Tx{Msgs: []sdk.Msg{&audittypes.MsgEndorse{
		Watcher: conn.FromAddress.String(), Validator: d.ok(t, "evecad keys show --bech val -a", operator),
		Endorsements: []audittypes.Endorsement{audittypes.NewEndorsement(0, index, pinned.Span, pinned.Digest)},
	}}})
	require.NoError(t, err)
}
