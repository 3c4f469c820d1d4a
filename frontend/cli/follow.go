package cli

import (
	"context"

	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client"
)

// Follow prints a filter's matches from an _id on, and then each new one. An interrupt or a timeout is its normal end.
func (c *Console) Follow(ctx context.Context, lightClient *client.Client, sql string, fromID uint64, options client.QueryOptions, format output.Format) error {
	out, began := format.NewBatchWriter(c.Stdout), false
	defer func() {
		if began {
			c.Say("to go on from here, add --from-id %d", fromID)
		}
	}()
	for batch, err := range lightClient.FollowQuery(ctx, sql, fromID, options) {
		if err != nil {
			if began && deadline.Err(ctx) != nil {
				return nil
			}
			return err
		}
		if err := out.Write(batch); err != nil {
			return err
		}
		if !began {
			for _, note := range batch.Notes {
				c.Say("note: %s", note)
			}
			c.Say("following from block %d, assurance %s", batch.Summary.Height, promise(batch.Summary))
		}
		began, fromID = true, batch.Next.NextID
	}
	return nil
}
