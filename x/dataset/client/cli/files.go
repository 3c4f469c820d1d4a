package cli

import (
	"cmp"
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

// target is what is known of the dataset that rows are read for. It is empty offline.
type target struct {
	importer *importer.Importer
	// existing is nil if the dataset is new.
	existing *types.QueryDatasetResponse
	hasKey   bool
}

// files is the input of an import, and how it is read.
type files struct {
	source  *ingest.Source
	dataset string
	options ingest.Options
}

// readRequest reads and checks every file. The caller must close the rows.
func (c *importCommand) readRequest(cmd *cobra.Command, report reporter, name string, paths []string, to *target) (importer.Request, error) {
	in := files{dataset: name, options: c.reading.Options}
	saved, err := c.readSchemaFile()
	if err != nil {
		return importer.Request{}, err
	}
	if in.options.Fields, err = requiredFields(saved, to.existing); err != nil {
		return importer.Request{}, err
	}
	if in.source, err = openAll(cmd, paths); err != nil {
		return importer.Request{}, err
	}
	defer in.source.Close()
	rows, notes, err := c.readRows(cmd.Context(), in, to)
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

// readRows returns the files' rows, and the notes on how they were read.
func (c *importCommand) readRows(ctx context.Context, in files, to *target) (*importer.Rows, []string, error) {
	table, err := ingest.Scan(ctx, in.source, in.dataset, in.options)
	if err != nil {
		if errors.Is(err, ingest.ErrAmbiguous) {
			if refusal := c.refuseMisread(ctx, in, to, err.Error()); refusal != nil {
				return nil, nil, refusal
			}
		}
		return nil, nil, err
	}
	rows, err := importer.ReadRows(ctx, table)
	corrections := table.Corrections()
	if len(corrections) > 0 {
		err = cmp.Or(c.refuseMisread(ctx, in, to, strings.Join(corrections, "; ")), err)
	}
	if err == nil && rows.Len() == 0 && in.options.Fields == nil {
		err = errors.New("there are no rows to infer a schema from: give one with --schema")
	}
	if err != nil && rows != nil {
		return nil, nil, errors.Join(err, rows.Close())
	}
	return rows, table.Notes(), err
}

// refuseMisread returns an error if the key has imported these files as the first release
// read them. They give other rows now, so the chain would take them for a new import.
func (c *importCommand) refuseMisread(ctx context.Context, in files, to *target, why string) error {
	if to.existing == nil || to.existing.Objects == 0 || !to.hasKey {
		return nil
	}
	var rows *importer.Rows
	table, err := ingest.ScanAsFirstRelease(ctx, in.source, in.dataset, in.options)
	if err == nil {
		rows, err = importer.ReadRows(ctx, table)
	}
	if unread := new(ingest.Error); errors.As(err, &unread) {
		return nil // that release refused the files, so it imported nothing
	} else if err != nil {
		return err
	}
	defer rows.Close()
	done, err := to.importer.Appended(ctx, importer.Request{Rows: rows, Copy: c.nth})
	if err != nil || done == 0 {
		return err
	}
	next, err := to.importer.NextCopy(ctx, rows)
	if err != nil {
		return err
	}
	return fmt.Errorf("this key has already imported %s of its %s into %s, read as an earlier release read them, and that release misread such files:\n"+
		"  %s\nStored rows cannot be mended. Import the file into a new dataset, or add --copy %d, and any flag named above, to append it to %[3]s a second time",
		count(done), plural(rows.Len(), "row"), in.dataset, why, next)
}
