package client

import (
	"context"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// Describe returns the types of a statement's parameters and columns, from the proven schemas of
// its datasets. It needs no values: see query.Statement.Describe.
func (c *Client) Describe(ctx context.Context, sql string, o QueryOptions) (description query.Description, err error) {
	q, err := c.newCall(sql, o)
	if err != nil {
		return query.Description{}, err
	}
	describeAt := func(v *view) error {
		snapshots, err := v.datasets(ctx, q.request.statement.Datasets())
		if err != nil {
			return err
		}
		inputs := query.Inputs{Schemas: map[string]*object.Schema{}, Parameters: q.request.parameters, Now: v.block.Time}
		for _, s := range snapshots {
			inputs.Schemas[s.name] = s.schema
		}
		description, err = q.request.statement.Describe(inputs)
		return err
	}
	if err := retryPruned(func() error { return q.headers.read(ctx, describeAt) }); err != nil {
		return query.Description{}, q.suggestDataset(ctx, err)
	}
	return description, nil
}
