package command

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/provider/chain"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	commandTimeout = 2 * time.Minute
	// registerGas is more than bonding takes.
	registerGas = 500_000
)

// session is a home folder, a node that is ready, and the provider's record, for one command.
type session struct {
	home
	cmd        *cobra.Command
	node       *chain.Node
	provider   registrytypes.Provider
	registered bool
}

// withSession makes a RunE from a function that needs a current node of the right chain.
func withSession(run func(ctx context.Context, s session, args []string) error) func(*cobra.Command, []string) error {
	return withHome(func(cmd *cobra.Command, h home, args []string) (err error) {
		ctx, cancel := context.WithTimeout(cmd.Context(), commandTimeout)
		defer cancel()
		s := session{home: h, cmd: cmd}
		if s.node, err = chain.Dial(h.config.Chain.URLs(), h.config.Chain.ID, h.config.Chain.Prefix()); err != nil {
			return err
		}
		defer s.node.Close()
		if _, err := s.node.Tip(ctx); err != nil {
			return nodeError(err)
		}
		if s.provider, s.registered, err = s.node.Provider(ctx, h.address); err != nil {
			return err
		}
		return run(ctx, s, args)
	})
}

func nodeError(err error) error {
	return fmt.Errorf("cannot use the node that chain.node names: %w", err)
}

func (s session) send(ctx context.Context, msg sdk.Msg, done string) error {
	sender, err := s.node.NewSender(s.keys, s.config.Key.Name, s.config.Chain.GasPrices)
	if err != nil {
		return err
	}
	result, err := sender.Send(ctx, txsend.Tx{Msgs: []sdk.Msg{msg}})
	if err != nil {
		return err
	}
	fmt.Fprintf(s.cmd.OutOrStdout(), "%s (block %d, transaction %s).\n", done, result.Height, result.Hash)
	return nil
}

// afford checks that the account can pay an amount and the fee for doing so.
func (s session) afford(ctx context.Context, amount sdk.Coin) error {
	price, err := s.config.Chain.GasPrice()
	if err != nil {
		return err
	}
	fee := sdk.NewCoin(price.Denom, price.Amount.MulInt64(registerGas).Ceil().TruncateInt())
	for _, need := range sdk.NewCoins(amount).Add(fee) {
		have, err := s.node.Balance(ctx, s.address, need.Denom)
		if err != nil {
			return err
		}
		if have.IsLT(need) {
			return fmt.Errorf("insufficient funds: bonding %s takes %s with the fee, and the balance is %s. Send at least %s to %s, and more for the fees of audits",
				amount, need, have, need.Sub(have), s.address)
		}
	}
	return nil
}

// parseAmount reads a positive amount of the bond's denom.
func parseAmount(text string, params registrytypes.Params) (sdk.Coin, error) {
	coin, err := sdk.ParseCoinNormalized(text)
	if err != nil || coin.Denom != params.MinBond.Denom || !coin.IsPositive() {
		return coin, fmt.Errorf("%q is not an amount of the bond's denom, such as %s", text, params.MinBond)
	}
	return coin, nil
}

func registerCommand() *cobra.Command {
	var bond string
	cmd := &cobra.Command{
		Use: "register", Short: "Bond, and publish the moniker and endpoint", Args: cobra.NoArgs,
		Long: "register bonds the provider. Run again, it leaves the bond alone and publishes any\nchange to the config's moniker or endpoint.",
		RunE: withSession(func(ctx context.Context, s session, _ []string) error {
			endpoint, err := s.config.Endpoint()
			if err != nil {
				return err
			}
			if s.registered {
				return s.edit(ctx, endpoint)
			}
			return s.register(ctx, endpoint, bond)
		}),
	}
	cmd.Flags().StringVar(&bond, "bond", "", "coins to bond (default: a tenth above the chain's least, so that a late verdict does not put it below)")
	return cmd
}

func (s session) register(ctx context.Context, endpoint, bondText string) error {
	params, err := s.node.RegistryParams(ctx)
	if err != nil {
		return err
	}
	bond := params.MinBond.AddAmount(params.MinBond.Amount.QuoRaw(10))
	if bondText != "" {
		if bond, err = parseAmount(bondText, params); err != nil {
			return fmt.Errorf("--bond: %w", err)
		}
	}
	if bond.IsLT(params.MinBond) {
		return fmt.Errorf("--bond: %s is below the chain's least bond, %s", bond, params.MinBond)
	}
	if err := s.afford(ctx, bond); err != nil {
		return err
	}
	msg := &registrytypes.MsgRegister{Provider: s.address, Moniker: s.config.Provider.Moniker, Endpoint: endpoint, Bond: bond}
	return s.send(ctx, msg, fmt.Sprintf("Registered %s at %s with a bond of %s", s.address, endpoint, bond))
}

func (s session) edit(ctx context.Context, endpoint string) error {
	fmt.Fprintf(s.cmd.OutOrStdout(), "%s is registered already, with a bond of %s. To add to it, run eveca-sp top-up.\n", s.address, s.provider.Bond)
	moniker := s.config.Provider.Moniker
	if endpoint == s.provider.Endpoint && (moniker == "" || moniker == s.provider.Moniker) {
		return nil
	}
	msg := &registrytypes.MsgEdit{Provider: s.address, Moniker: moniker, Endpoint: endpoint}
	return s.send(ctx, msg, "Published the moniker and the endpoint "+endpoint)
}

func topUpCommand() *cobra.Command {
	return &cobra.Command{
		Use: "top-up AMOUNT", Short: "Add to the bond", Args: cobra.ExactArgs(1),
		RunE: withSession(func(ctx context.Context, s session, args []string) error {
			params, err := s.node.RegistryParams(ctx)
			if err != nil {
				return err
			}
			amount, err := parseAmount(args[0], params)
			if err != nil {
				return err
			}
			if err := s.afford(ctx, amount); err != nil {
				return err
			}
			return s.send(ctx, &registrytypes.MsgTopUp{Provider: s.address, Amount: amount}, "Added "+amount.String()+" to the bond")
		}),
	}
}

func unjailCommand() *cobra.Command {
	return &cobra.Command{
		Use: "unjail", Short: "Leave jail, once the time is served", Args: cobra.NoArgs,
		RunE: withSession(func(ctx context.Context, s session, _ []string) error {
			return s.send(ctx, &registrytypes.MsgUnjail{Provider: s.address}, "Unjailed")
		}),
	}
}

func unbondCommand() *cobra.Command {
	return &cobra.Command{
		Use: "unbond", Short: "Stop committing, and start to get the bond back", Args: cobra.NoArgs,
		RunE: withSession(func(ctx context.Context, s session, _ []string) error {
			return s.send(ctx, &registrytypes.MsgUnbond{Provider: s.address}, "Unbonding. Keep the provider running while it has open tokens")
		}),
	}
}
