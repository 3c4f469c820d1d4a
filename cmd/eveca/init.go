package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/client"
)

type rootFlags struct {
	genesis string
	height  int64
	hash    hashFlag
}

func (a *app) initCommand() *cobra.Command {
	var root rootFlags
	var options client.InitOptions
	cmd := &cobra.Command{
		Use:   "init --node URL (--genesis FILE | --trust-height H --trust-hash HASH)",
		Short: "Choose the node to ask and the chain to trust",
		Long: `Choose the node to ask and the chain to trust.

Every later answer is verified from this root, so get the genesis file or the hash
from a source that you trust, and not from the node.`,
		Args: cobra.NoArgs,
		RunE: a.Action(func(ctx context.Context, _ []string) error { return a.initialize(ctx, root, options) }),
	}
	cli.AddNodeFlags(cmd, &a.options, "a node's CometBFT RPC `URL`")
	cli.AddPrivateProvidersFlag(cmd, &a.options)
	flags := cmd.Flags()
	flags.StringVar(&root.genesis, "genesis", "", "trust the validators of this genesis `FILE`")
	flags.Int64Var(&root.height, "trust-height", 0, "trust the block at height `H`")
	flags.Var(&root.hash, "trust-hash", "the hash of that block")
	flags.StringArrayVar(&options.Witnesses, "witness", nil, "another node's `URL` to compare headers with (repeatable)")
	flags.DurationVar(&options.TrustingPeriod, "trusting-period", client.DefaultTrustingPeriod, "how long a header stays trusted: well below the unbonding time")
	flags.DurationVar(&options.MaxHeaderAge, "max-header-age", client.DefaultMaxHeaderAge, "the oldest header that an answer may rest on")
	flags.BoolVar(&options.Replace, "force", false, "replace a store that trusts another chain or cannot be read")
	cmd.MarkFlagsOneRequired("node")
	cmd.MarkFlagsOneRequired("genesis", "trust-height")
	cmd.MarkFlagsMutuallyExclusive("genesis", "trust-height")
	cmd.MarkFlagsRequiredTogether("trust-height", "trust-hash")
	return cmd
}

func (a *app) initialize(ctx context.Context, root rootFlags, options client.InitOptions) error {
	home, err := cli.Home(a.home)
	if err != nil {
		return err
	}
	options.Options = a.options
	if options.Root, err = root.read(); err != nil {
		return failure.UsageError{Err: err}
	}
	header, err := client.Init(ctx, home, options)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(a.Stdout, escape.Line(fmt.Sprintf("%s trusts chain %s at block %d", home, header.ChainID, header.Height)))
	return err
}

func (f rootFlags) read() (client.Root, error) {
	if f.hash != nil {
		return client.HeaderRoot(f.height, f.hash)
	}
	file, err := os.Open(f.genesis)
	if err != nil {
		return client.Root{}, err
	}
	defer file.Close()
	return client.GenesisRoot(file)
}
