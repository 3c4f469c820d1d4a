package cli

import (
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

// checkedFiles is what the files of an import gave.
type checkedFiles struct {
	importer.Request
	// doubts says why the rows should not be stored, unless their import has already begun.
	doubts error
}

// readFiles reads and checks every file. existing is nil for a new dataset. The caller
// must close the rows.
func (c *importCommand) readFiles(cmd *cobra.Command, report reporter, name string, paths []string, existing *types.QueryDatasetResponse) (checkedFiles, error) {
	saved, err := c.readSchemaFile()
	if err != nil {
		return checkedFiles{}, err
	}
	options, err := withSchema(c.reading.Options, saved, existing)
	if err != nil {
		return checkedFiles{}, err
	}
	source, err := openAll(cmd, paths)
	if err != nil {
		return checkedFiles{}, err
	}
	defer source.Close()
	table, err := ingest.Scan(cmd.Context(), source, name, options)
	if err != nil {
		return checkedFiles{}, refusal(paths, err)
	}
	rows, err := importer.ReadRows(cmd.Context(), table)
	if err != nil {
		return checkedFiles{}, refusal(paths, err)
	}
	for _, note := range table.Notes() {
		report.note(note)
	}
	indexes, err := c.resolveIndexes(rows.Schema(), saved)
	if err != nil {
		return checkedFiles{}, errors.Join(err, rows.Close())
	}
	request := importer.Request{Rows: rows, Indexes: indexes, Copy: c.nth, OnlyNew: c.onlyNew, NoCheckpoint: c.noCheckpoint}
	return checkedFiles{request, refusal(paths, table.Doubts())}, nil
}

// refusal words an error that is about the files. It returns nil for nil.
func refusal(paths []string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s%w\nNothing was sent", prefixFor(paths, err), err)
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
