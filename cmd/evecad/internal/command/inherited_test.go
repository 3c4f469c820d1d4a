package command

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/dbguard"
)

// TestEveryInheritedCommandRuns runs each command that comes from the SDK or CometBFT, with real
// arguments, against a node that `evecad start` runs. It fails for a command that it does not know.
func TestEveryInheritedCommandRuns(t *testing.T) {
	s := newSession(t)
	s.useKeys()
	s.makeGenesis()
	node := s.startNode()
	s.sendTransactions()
	s.signOffline()
	s.query()
	s.stopNode(node)
	s.maintainNode()

	own := regexp.MustCompile(`^evecad (devnet|demo|cheating-provider|help|(query|tx) (dataset|spregistry|challenge|audit|sql))\b`)
	var missed []string
	walk(s.root, func(cmd *cobra.Command) {
		if path := cmd.CommandPath(); !cmd.HasSubCommands() && !own.MatchString(path) && !s.ran[path] {
			missed = append(missed, cmd.UseLine())
		}
	})
	require.Empty(t, missed, "these commands were not run")
}

func (s *session) useKeys() {
	s.script(`
		keys add alice => eveca1
		keys add bob
		keys add carol
		keys add vested
		keys add both --multisig alice,bob --multisig-threshold 2`)
	for name, flags := range map[string]string{
		"ALICE": "alice -a", "BOB": "bob -a", "CAROL": "carol -a", "BOTH": "both -a", "PUBKEY": "alice -p",
		"VALIDATOR": "alice -a --bech val", "SECOND": "bob -a --bech val",
	} {
		s.values[name] = s.output("keys show " + flags)
	}
	s.script(`
		keys import-hex spare 1111111111111111111111111111111111111111111111111111111111111111
		keys rename spare renamed -y => renamed`)
	s.write("key.armor", s.expect(0, "keys export renamed", "passphrase\n", "BEGIN TENDERMINT PRIVATE KEY"))
	s.script("keys delete renamed -y")
	s.expect(0, "keys import restored key.armor", "passphrase\n", "")
	s.script(`
		keys list => restored
		keys list-key-types => secp256k1
		keys migrate
		keys mnemonic
		keys parse $ALICE => human: eveca
		keys parse 0102030405060708090a0b0c0d0e0f1011121314 => evecavaloper1
		debug addr $ALICE => $VALIDATOR
		debug codec list-interfaces => cosmos.base.v1beta1.Msg
		debug codec list-implementations cosmos.base.v1beta1.Msg => MsgRespond
		debug prefixes => evecavalcons
		debug pubkey $PUBKEY => PubKey Hex
		debug pubkey-raw 1111111111111111111111111111111111111111111111111111111111111111 => evecavalconspub
		debug raw-bytes [104]
		version => commit
		version --long => cosmos_sdk_version
		version --long -o json => "build_deps"`)
}

func (s *session) makeGenesis() {
	s.write("accounts.json", `[{"address": "$BOB", "coins": [{"denom": "stake", "amount": "1000000000000"}]},
		{"address": "$BOTH", "coins": [{"denom": "stake", "amount": "1000000000"}]}]`)
	s.values["GENESIS"] = filepath.Join(os.Getenv("EVECAD_HOME"), "config", "genesis.json")
	s.script(`
		init first
		genesis add-genesis-account alice 1000000000000stake
		genesis add-genesis-account vested 1000000stake --vesting-amount 600000stake --vesting-end-time 99999999999
		genesis bulk-add-genesis-account accounts.json
		genesis gentx alice 100000000stake --ip 127.0.0.1
		genesis collect-gentxs
		genesis validate => valid genesis file
		genesis migrate v2 $GENESIS =/> unknown migration function
		comet show-node-id
		comet show-validator => ed25519
		comet version => 0.38`)
	s.values["CONSENSUS"] = s.output("comet show-address")
}

// send runs a transaction, and returns its height and hash.
func (s *session) send(line string) (height, hash string) {
	var receipt struct{ Height, TxHash string }
	require.NoError(s.t, json.Unmarshal([]byte(s.output(line+" -o json")), &receipt), line)
	return receipt.Height, receipt.TxHash
}

func (s *session) sendTransactions() {
	s.write("validator.json", `{"pubkey": {"@type": "/cosmos.crypto.ed25519.PubKey", "key": "ERERERERERERERERERERERERERERERERERERERERERE="},
		"amount": "10stake", "moniker": "second", "min-self-delegation": "1",
		"commission-rate": "0.1", "commission-max-rate": "0.2", "commission-max-change-rate": "0.01"}`)
	s.write("proposal.json", `{"metadata": "text", "deposit": "10000000stake", "title": "A text", "summary": "A text"}`)
	s.values["HEIGHT"], s.values["HASH"] = s.send("tx staking unbond $VALIDATOR 100stake --from alice")
	s.script(`
		tx staking cancel-unbond $VALIDATOR 10stake $HEIGHT --from alice
		tx staking create-validator validator.json --from bob
		tx staking edit-validator --new-moniker renamed --from bob
		tx staking delegate $VALIDATOR 100stake --from bob
		tx staking redelegate $VALIDATOR $SECOND 10stake --from alice
		tx bank send alice $CAROL 5stake
		tx bank send vested $CAROL 500000stake =/> spendable balance
		tx bank multi-send alice $BOB $CAROL 5stake
		tx slashing unjail --from alice =/> validator not jailed
		tx distribution set-withdraw-addr $CAROL --from bob
		tx distribution withdraw-rewards $VALIDATOR --from alice
		tx distribution withdraw-all-rewards --from alice
		tx distribution withdraw-validator-commission $VALIDATOR --from alice
		tx distribution fund-community-pool 100stake --from alice
		tx distribution fund-validator-rewards-pool $VALIDATOR 100stake --from alice
		tx gov submit-proposal proposal.json --from alice
		tx gov deposit 1 100000stake --from bob
		tx gov vote 1 yes --from alice
		tx gov weighted-vote 1 yes=0.6,no=0.4 --from bob
		tx gov submit-legacy-proposal --type Text --title Old --description Old --deposit 10000000stake --from alice
		tx gov cancel-proposal 2 --from alice
		tx upgrade software-upgrade next --upgrade-height 1000000 --no-validate --title Next --summary Next --deposit 10000000stake --from alice
		tx upgrade cancel-software-upgrade --title Cancel --summary Cancel --deposit 10000000stake --from alice
		tx upgrade cancel-upgrade-proposal --from alice
		tx distribution community-pool-spend-proposal $CAROL 5stake --from alice
		tx bank set-send-enabled-proposal {"denom":"other","enabled":true} --from alice
		tx history set-mapping {"dataset":"chain.burns","events":["burn"],"fields":[{"name":"amount","type":"VALUE_TYPE_COIN_AMOUNT","from":["amount"]}]} --from alice
		tx auth update-params --max-memo-characters 100 --from alice
		tx bank update-params --default-send-enabled=false --from alice
		tx staking update-params --max-validators 7 --from alice
		tx slashing update-params --signed-blocks-window 1000 --from alice
		tx distribution update-params --community-tax 0.1 --from alice
		tx gov update-params --voting-period 1000h --from alice
		tx consensus update-params --block-max-gas 600000000 --from alice`)
	s.expect(1, "tx gov draft-proposal", "\n", "failed to prompt")
}

func (s *session) signOffline() {
	s.write("unsigned.json", s.output("tx bank send alice $BOB 1stake --generate-only"))
	s.write("signed.json", s.output("tx sign unsigned.json --from alice"))
	s.values["ENCODED"] = s.output("tx encode signed.json")
	s.write("shared.json", s.output("tx bank send $BOTH $BOB 1stake --generate-only"))
	for _, key := range []string{"alice", "bob"} {
		s.write(key+".sig", s.output("tx sign shared.json --multisig both --sign-mode amino-json --from "+key))
		s.write(key+".sigs", s.output("tx sign-batch shared.json --multisig both --sign-mode amino-json --signature-only --from "+key))
	}
	s.write("multisigned.json", s.output("tx multi-sign shared.json both alice.sig bob.sig"))
	s.script(`
		tx multisign-batch shared.json both alice.sigs bob.sigs => LegacyAminoPubKey
		tx decode $ENCODED => MsgSend
		tx validate-signatures signed.json => [OK]
		tx simulate unsigned.json --from alice => gas_used
		tx broadcast signed.json => code: 0
		tx broadcast multisigned.json => code: 0`)
}

func (s *session) query() {
	s.script(`
		status => "network":"eveca-1"
		query tx $HASH => MsgUndelegate
		query txs --query tx.height=$HEIGHT => $HASH
		query wait-tx $HASH => $HASH
		query blocks --query block.height=2 => eveca-1
		query block-results $HEIGHT => txs_results
		query comet-validator-set => $CONSENSUS
		query comet node-info => eveca-1
		query comet syncing => false
		query comet block-latest => eveca-1
		query comet block-by-height 2 => eveca-1
		query comet validator-set => $CONSENSUS
		query comet validator-set-by-height 2 => $CONSENSUS
		query auth accounts => $BOB
		query auth account bob => sequence
		query auth account-info bob => sequence
		query auth address-by-acc-num 0 => eveca1
		query auth module-accounts => spregistry
		query auth module-account audit => burner
		query auth address-bytes-to-string 0x0102030405060708090a0b0c0d0e0f1011121314 => eveca1qypq
		query auth address-string-to-bytes $BOB => address_bytes
		query auth bech32-prefix => eveca
		query auth params => tx_sig_limit
		query bank balance carol stake => "10"
		query bank balances carol => "10"
		query bank spendable-balance carol stake => "10"
		query bank spendable-balances carol => "10"
		query bank spendable-balance vested stake => "400000"
		query auth account vested => DelayedVestingAccount
		query bank total-supply => stake
		query bank total-supply-of stake => stake
		query bank params => default_send_enabled
		query bank denom-metadata stake =/> metadata for denom stake
		query bank denom-metadata-by-query-string --denom stake =/> metadata for denom stake
		query bank denoms-metadata => metadatas
		query bank denom-owners stake => $CAROL
		query bank denom-owners-by-query --denom stake => $CAROL
		query bank send-enabled => send_enabled
		query staking validators => renamed
		query staking validator $SECOND => renamed
		query staking delegations-to $VALIDATOR => $BOB
		query staking unbonding-delegations-from $VALIDATOR => $ALICE
		query staking delegation bob $VALIDATOR => "100"
		query staking unbonding-delegation alice $VALIDATOR => "90"
		query staking delegations alice => $SECOND
		query staking delegator-validators alice => renamed
		query staking delegator-validator alice $SECOND => renamed
		query staking unbonding-delegations alice => "90"
		query staking redelegation alice $VALIDATOR $SECOND => "10"
		query staking historical-info 2 => $VALIDATOR
		query staking pool => bonded_tokens
		query staking params => bond_denom
		query slashing params => signed_blocks_window
		query slashing signing-info $CONSENSUS => tombstoned
		query slashing signing-infos => $CONSENSUS
		query distribution params => community_tax
		query distribution validator-distribution-info $VALIDATOR => $ALICE
		query distribution validator-outstanding-rewards $VALIDATOR => stake
		query distribution commission $VALIDATOR => stake
		query distribution slashes $VALIDATOR 1 1000 => slashes
		query distribution rewards-by-validator alice $VALIDATOR => stake
		query distribution rewards alice => stake
		query distribution delegator-validators --delegator-address $ALICE => $SECOND
		query distribution delegator-withdraw-address --delegator-address $BOB => $CAROL
		query distribution community-pool => stake
		query gov params => voting_period
		query gov constitution => constitution
		query gov proposals => A text
		query gov proposal 1 => A text
		query gov vote 1 alice => VOTE_OPTION_YES
		query gov votes 1 => VOTE_OPTION_NO
		query gov deposit 1 bob => "100000"
		query gov deposits 1 => $BOB
		query gov tally 1 => yes_count
		query consensus params => max_gas
		query history config => chain.votes
		query upgrade plan => plan
		query upgrade applied v2 => height
		query upgrade module-versions => spregistry
		query upgrade authority => eveca1`)
}

// maintainNode runs the commands that need the node stopped.
func (s *session) maintainNode() {
	s.separate = true
	s.script(`
		export => "initial_height"
		snapshots export => Snapshot created`)
	listed := regexp.MustCompile(`height: (\d+) format: (\d+)`).FindStringSubmatch(s.expect(0, "snapshots list", "", "chunks"))
	require.NotNil(s.t, listed)
	s.values["AT"], s.values["FORMAT"] = listed[1], listed[2]
	s.script(`
		snapshots dump $AT $FORMAT -o snapshot.tar.gz
		snapshots delete $AT $FORMAT
		snapshots load snapshot.tar.gz
		rollback
		prune everything
		comet reset-state
		comet unsafe-reset-all
		snapshots load snapshot.tar.gz
		snapshots restore $AT $FORMAT => bootstrap-state
		export --height $AT => "initial_height"
		comet bootstrap-state =/> light client`)
}

// The node's tables are overwritten while it runs, and it is then asked for rows that it has not cached.
func TestADamagedDatabaseEndsTheProcess(t *testing.T) {
	s := newSession(t)
	s.script(`
		init first
		keys add alice
		genesis add-genesis-account alice 1000000000000stake
		genesis gentx alice 100000000stake --ip 127.0.0.1
		genesis collect-gentxs`)
	// The database moves its journal into tables when it is opened again.
	first := s.startNode()
	s.values["ROW"] = `["` + strings.Repeat("x", 20_000) + `"]`
	s.script(`
		tx dataset create notes --field text=string --from alice
		tx dataset append notes $ROW $ROW $ROW $ROW $ROW --from alice`)
	s.stopNode(first)
	node := s.startNode()

	tables, err := filepath.Glob(filepath.Join(os.Getenv("EVECAD_HOME"), "data", "application.db", "*.ldb"))
	require.NoError(t, err)
	require.NotEmpty(t, tables)
	for _, table := range tables {
		info, err := os.Stat(table)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(table, make([]byte, info.Size()), 0o600))
	}
	require.NotZero(t, s.run("query dataset object notes 2", "").status)
	o := s.await("start", node.done)
	require.Equal(t, 1, o.status)
	require.Contains(t, o.stderr, dbguard.ErrFailed.Error())
}
