package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
)

// listing is what a command shows, in either format.
type listing struct {
	json     any
	headings []output.Heading
	rows     [][]string
	// basis says how much of it is proven.
	basis string
}

func (a *app) listCommand(cmd *cobra.Command, list func(context.Context, *client.Client, []string) (listing, error)) *cobra.Command {
	format := cli.AddFormatFlag(cmd)
	return a.online(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		l, err := list(ctx, c, args)
		if err != nil {
			return err
		}
		if err := a.show(l, format.Format()); err != nil {
			return err
		}
		a.Say("%s", l.basis)
		return nil
	})
}

func (a *app) show(l listing, format output.Format) error {
	if format == output.JSON {
		return output.WriteJSON(a.Stdout, l.json)
	}
	table := output.NewTable(a.Stdout, l.headings...)
	for _, row := range l.rows {
		if err := table.Add(row...); err != nil {
			return err
		}
	}
	return table.Flush()
}

func (a *app) datasetsCommand() *cobra.Command {
	return a.listCommand(&cobra.Command{
		Use:   "datasets [NAME...]",
		Short: "List datasets, their fields, and how far their indexes are audited",
	}, listDatasets)
}

func listDatasets(ctx context.Context, c *client.Client, names []string) (listing, error) {
	catalog, err := c.Datasets(ctx, names...)
	l := listing{
		json: catalog,
		headings: []output.Heading{
			{Name: "dataset"}, {Name: "objects", Numeric: true},
			{Name: "index"}, {Name: "audited", Numeric: true}, {Name: "disputed", Numeric: true}, {Name: "fields"},
		},
		basis: fmt.Sprintf("each dataset is verified as of block %d", catalog.Height),
	}
	if len(names) == 0 {
		l.basis += "; that there are no others is the node's word"
	}
	for _, dataset := range catalog.Datasets {
		l.rows = append(l.rows, datasetRows(dataset)...)
	}
	return l, err
}

// datasetRows gives each index a row. The dataset's own cells stand in the first.
func datasetRows(dataset client.Dataset) [][]string {
	count := func(n uint64) string { return strconv.FormatUint(n, 10) }
	var fields []string
	for _, field := range dataset.Fields {
		fields = append(fields, field.Name+":"+field.Type)
	}
	name, objects, schema := dataset.Name, count(dataset.Objects), strings.Join(fields, " ")
	if len(dataset.Indexes) == 0 {
		return [][]string{{name, objects, "(none)", "", "", schema}}
	}
	var rows [][]string
	for _, index := range dataset.Indexes {
		rows = append(rows, []string{name, objects, object.DescribeIndex(index.Fields, index.Totals), count(index.Audited), count(index.Disputed), schema})
		name, objects, schema = "", "", ""
	}
	return rows
}

func (a *app) providersCommand() *cobra.Command {
	return a.listCommand(&cobra.Command{Use: "providers", Short: "List the registered providers", Args: cobra.NoArgs}, listProviders)
}

func listProviders(ctx context.Context, c *client.Client, _ []string) (listing, error) {
	providers, err := c.Providers(ctx)
	l := listing{
		json:     map[string][]client.Provider{"providers": providers},
		headings: []output.Heading{{Name: "moniker"}, {Name: "address"}, {Name: "state"}, {Name: "bond", Numeric: true}, {Name: "endpoint"}},
		basis:    "this list is the node's word; an answer is verified whichever provider gives it",
	}
	for _, p := range providers {
		l.rows = append(l.rows, []string{p.Moniker, p.Address, string(p.State), p.Bond, p.Endpoint})
	}
	return l, err
}

func (a *app) statusCommand() *cobra.Command {
	return a.listCommand(&cobra.Command{
		Use:   "status",
		Short: "Verify the latest header, and show what the client trusts",
		Args:  cobra.NoArgs,
	}, listStatus)
}

func listStatus(ctx context.Context, c *client.Client, _ []string) (listing, error) {
	status, err := c.Status(ctx)
	block := func(h client.Header) string {
		return fmt.Sprintf("%d  %s  %s", h.Height, h.Time.Format(time.RFC3339), h.Hash)
	}
	return listing{
		json:     status,
		headings: []output.Heading{{Name: "chain"}, {Name: status.Latest.ChainID}},
		rows: [][]string{
			{"node", status.Node},
			{"witnesses", cmp.Or(strings.Join(status.Witnesses, " "), "none")},
			{"latest block", block(status.Latest)},
			{"root block", block(status.Root)},
			{"trust expires", status.Expires.Format(time.RFC3339)},
		},
		basis: "the latest block is verified from the root; that there is no newer one is the node's word",
	}, err
}
