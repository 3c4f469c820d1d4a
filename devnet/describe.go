package devnet

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/eveca/eveca/app"
)

// Describe prints the addresses of the processes, the accounts, and how to use the devnet.
func (d *Devnet) Describe(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	verb := "created"
	if d.Resumed {
		verb = "resumed"
	}
	fmt.Fprintf(table, "chain\t%s, %s in %s\n", d.ChainID, verb, d.Dir)
	if d.UpgradedAt > 0 {
		fmt.Fprintf(table, "upgraded\tto %s at block %d\n", app.UpgradeV3, d.UpgradedAt)
	}
	for _, v := range d.Validators {
		fmt.Fprintf(table, "%s\trpc %s  grpc %s  rest %s\n", v.Name, v.RPC, v.GRPC, v.REST)
	}
	for _, p := range d.Providers {
		line := fmt.Sprintf("%s  grpc %s  http %s", p.Address, hostPort(p.Endpoint), p.HTTP)
		if p.Cheat != "" {
			line += "  cheats: " + p.Cheat
		}
		fmt.Fprintf(table, "%s\t%s\n", p.Name, line)
	}
	for _, w := range d.Watchers {
		fmt.Fprintf(table, "%s\t%s  http %s  endorses for %s\n", w.Name, w.Address, w.HTTP, w.Validator.Name)
	}
	if d.Gateway != nil {
		fmt.Fprintf(table, "%s\thttp %s  (the explorer, and POST /v1/query)\n", d.Gateway.Name, d.Gateway.URL)
		fmt.Fprintf(table, "postgres\t%s\n", d.Gateway.PostgresURL)
	}
	var names []string
	for _, account := range d.state.Config.Accounts {
		names = append(names, account.Name)
	}
	fmt.Fprintf(table, "accounts\t%s\n", strings.Join(names, ", "))
	fmt.Fprintf(table, "to use it\t. %s\n", shellWord(d.EnvFile()))
	return table.Flush()
}
