package jsonapi

import (
	"context"
	"fmt"
	"io"

	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
)

// Listing names something that a client can tell of a chain with no query.
type Listing string

// The listings. The first three have the JSON of the commands of the same names.
const (
	Status       Listing = "status"
	Datasets     Listing = "datasets"
	Providers    Listing = "providers"
	Verdicts     Listing = "verdicts"
	Endorsements Listing = "endorsements"
)

// Filter narrows the listings of datasets and verdicts.
type Filter struct {
	// Names, if given, are the only datasets to describe.
	Names []string `json:"-"`
	client.VerdictFilter
}

// List writes a listing.
func List(ctx context.Context, c *client.Client, out io.Writer, listing Listing, filter Filter) error {
	switch listing {
	case Status:
		status, err := c.Status(ctx)
		return writeUnless(err, out, status)
	case Datasets:
		catalog, err := c.Datasets(ctx, filter.Names...)
		return writeUnless(err, out, catalog)
	case Providers:
		providers, err := c.Providers(ctx)
		return writeUnless(err, out, map[Listing][]client.Provider{listing: providers})
	case Verdicts:
		verdicts, err := c.Verdicts(ctx, filter.VerdictFilter)
		return writeUnless(err, out, map[Listing][]client.Verdict{listing: verdicts})
	case Endorsements:
		endorsements, err := c.Endorsements(ctx)
		return writeUnless(err, out, endorsements)
	}
	return fmt.Errorf("there is no listing %q", listing)
}

// writeUnless writes a value as JSON, unless getting it failed.
func writeUnless[T any](err error, out io.Writer, value T) error {
	if err != nil {
		return err
	}
	return output.WriteJSON(out, value)
}
