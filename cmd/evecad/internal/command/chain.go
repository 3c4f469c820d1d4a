package command

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"cosmossdk.io/x/upgrade"
	upgradecli "cosmossdk.io/x/upgrade/client/cli"
	"github.com/cosmos/cosmos-sdk/client/grpc/cmtservice"
	"github.com/cosmos/cosmos-sdk/client/rpc"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authcli "github.com/cosmos/cosmos-sdk/x/auth/client/cli"
	"github.com/cosmos/cosmos-sdk/x/bank"
	bankcli "github.com/cosmos/cosmos-sdk/x/bank/client/cli"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	"github.com/cosmos/cosmos-sdk/x/distribution"
	distrcli "github.com/cosmos/cosmos-sdk/x/distribution/client/cli"
	"github.com/cosmos/cosmos-sdk/x/gov"
	govcli "github.com/cosmos/cosmos-sdk/x/gov/client/cli"
	"github.com/cosmos/cosmos-sdk/x/slashing"
	"github.com/cosmos/cosmos-sdk/x/staking"
	stakingcli "github.com/cosmos/cosmos-sdk/x/staking/client/cli"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/cmd/evecad/internal/autocmd"
	"github.com/eveca/eveca/internal/address"
	"github.com/eveca/eveca/x/audit"
	"github.com/eveca/eveca/x/challenge"
	"github.com/eveca/eveca/x/dataset"
	datasetcli "github.com/eveca/eveca/x/dataset/client/cli"
	"github.com/eveca/eveca/x/history"
	"github.com/eveca/eveca/x/spregistry"
)

// module is one group of commands under query and under tx.
type module struct {
	name, short string
	options     *autocliv1.ModuleOptions
	// written holds the transaction commands that the SDK ships ready made.
	written *cobra.Command
}

func modules() []module {
	accounts, validators := address.Codec(), address.ValidatorCodec()
	return []module{
		{"auth", "Accounts", auth.AppModule{}.AutoCLIOptions(), nil},
		{"bank", "Balances and transfers", bank.AppModule{}.AutoCLIOptions(), bankcli.NewTxCmd(accounts)},
		{"staking", "Validators and delegations", staking.AppModule{}.AutoCLIOptions(), stakingcli.NewTxCmd(validators, accounts)},
		{"slashing", "Validators' uptime and jail", slashing.AppModule{}.AutoCLIOptions(), nil},
		{"distribution", "Staking rewards and the community pool", distribution.AppModule{}.AutoCLIOptions(), distrcli.NewTxCmd(validators, accounts)},
		{"gov", "Proposals and votes", gov.AppModule{}.AutoCLIOptions(), govcli.NewTxCmd(nil)},
		{"consensus", "Block and evidence limits", consensus.AppModule{}.AutoCLIOptions(), nil},
		{"upgrade", "Software upgrades", upgrade.AppModule{}.AutoCLIOptions(), upgradecli.GetTxCmd(accounts)},
		{"dataset", "Datasets, their objects and checkpoints", dataset.AppModule{}.AutoCLIOptions(), nil},
		{"spregistry", "Providers, bonds and commitments", spregistry.AppModule{}.AutoCLIOptions(), nil},
		{"challenge", "Tokens and seed rounds", challenge.AppModule{}.AutoCLIOptions(), nil},
		{"audit", "Verdicts, accepted digests, disputes and rewards", audit.AppModule{}.AutoCLIOptions(), nil},
		{"history", "The events that the chain records in datasets", history.AppModule{}.AutoCLIOptions(), nil},
	}
}

func builder() autocmd.Builder {
	return autocmd.Builder{
		Authority: app.Authority(),
		Spellings: map[protoreflect.FullName]autocmd.Spelling{
			"eveca.dataset.v1.Row":   {Kind: "row", Parse: parseRow},
			"eveca.dataset.v1.Field": {Kind: "field", Parse: parseField},
		},
	}
}

func queryCommand() (*cobra.Command, error) {
	query := autocmd.Group("query", "Read the chain's state, on the node's word, or run verified SQL", "q")
	query.AddCommand(
		authcli.QueryTxCmd(), authcli.QueryTxsByEventsCmd(), rpc.WaitTxCmd(), rpc.ValidatorCommand(),
		server.QueryBlockCmd(), server.QueryBlocksCmd(), server.QueryBlockResultsCmd(), sqlCommand(),
	)
	comet := module{name: "comet", short: "Blocks, validator sets and the node", options: cmtservice.NewCometBFTCommands().AutoCLIOptions()}
	for _, m := range append(modules(), comet) {
		group := autocmd.Group(m.name, m.short)
		if err := builder().AddQueries(group, m.options); err != nil {
			return nil, err
		}
		query.AddCommand(group)
	}
	return query, nil
}

func txCommand() (*cobra.Command, error) {
	tx := autocmd.Group("tx", "Sign and send transactions")
	tx.AddCommand(authcli.GetBroadcastCommand())
	groups := map[string]*cobra.Command{}
	for _, m := range modules() {
		group := autocmd.Group(m.name, m.short)
		if m.written != nil {
			group.AddCommand(m.written.Commands()...)
		}
		if err := builder().AddTransactions(group, m.options); err != nil {
			return nil, err
		}
		groups[m.name] = group
		tx.AddCommand(group)
	}
	groups["dataset"].AddCommand(datasetcli.CreateCommand())
	autocmd.AwaitResults(tx)

	// These send nothing, or follow their own transactions.
	groups["dataset"].AddCommand(datasetcli.ImportCommand())
	tx.AddCommand(
		authcli.GetSignCommand(), authcli.GetSignBatchCommand(), authcli.GetMultiSignCommand(), authcli.GetMultiSignBatchCmd(),
		authcli.GetValidateSignaturesCommand(), authcli.GetEncodeCommand(), authcli.GetDecodeCommand(), authcli.GetSimulateCmd(),
	)
	describeFees(tx)
	return tx, nil
}
