package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/x/dataset/internal/importer"
	"github.com/eveca/eveca/x/dataset/types"
)

const standardInput = "-"

// files is the input of an import, and how it is read.
type files struct {
	source  *ingest.Source
	dataset string
	options ingest.Options
}

// readRequest reads and checks every file. existing is nil for a new dataset. The caller
// must close the rows.
func (c *importCommand) readRequest(cmd *cobra.Command, report reporter, name string, paths []string, existing *types.QueryDatasetResponse) (importer.Request, error) {
	in := files{dataset: name, options: c.reading.Options}
	saved, err := c.readSchemaFile()
	if err != nil {
		return importer.Request{}, err
	}
	if in.options.Fields, err = requiredFields(saved, existing); err != nil {
		return importer.Request{}, err
	}
	if in.source, err = openAll(cmd, paths); err != nil {
		return importer.Request{}, err
	}
	defer in.source.Close()
	rows, notes, err := in.read(cmd.Context())
	if err != nil {
		return importer.Request{}, fmt.Errorf("%s%w\nNothing was sent", prefixFor(paths, err), err)
	}
	for _, note := range notes {
		report.note(note)
	}
	indexes, err := c.resolveIndexes(rows.Schema(), saved)
	if err != nil {
		return importer.Request{}, errors.Join(err, rows.Close())
	}
	return importer.Request{Rows: rows, Indexes: indexes, Copy: c.nth, OnlyNew: c.onlyNew, NoCheckpoint: c.noCheckpoint}, nil
}

// prefixFor names the only argument, unless the error names a file itself.
func prefixFor(paths []string, err error) string {
	var located *ingest.Error
	switch {
	case len(paths) > 1, errors.As(err, &located) && located.File != "" && strings.HasPrefix(located.File, strings.TrimPrefix(paths[0], "./")):
		return ""
	case paths[0] == standardInput:
		return "standard input: "
	default:
		return paths[0] + ": "
	}
}

func openAll(cmd *cobra.Command, paths []string) (*ingest.Source, error) {
	var sources []*ingest.Source
	for i, path := range paths {
		var source *ingest.Source
		var err error
		switch {
		case path != standardInput:
			source, err = ingest.Open(path)
		case slices.Contains(paths[:i], standardInput):
			err = errors.New("standard input can be read only once: give - once")
		default:
			source, err = ingest.Spool("standard input", cmd.InOrStdin())
		}
		if err != nil {
			return nil, errors.Join(err, ingest.Join(sources...).Close())
		}
		sources = append(sources, source)
	}
	return ingest.Join(sources...), nil
}

// read returns the files' rows, and the notes on how they were read.
func (in files) read(ctx context.Context) (*importer.Rows, []string, error) {
	table, err := ingest.Scan(ctx, in.source, in.dataset, in.options)
	if err != nil {
		return nil, nil, err
	}
	rows, err := importer.ReadRows(ctx, table)
	if err == nil && rows.Len() == 0 && in.options.Fields == nil {
		return nil, nil, errors.Join(errors.New("there are no rows to infer a schema from: give one with --schema"), rows.Close())
	}
	return rows, table.Notes(), err
}
