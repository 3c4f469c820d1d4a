package types

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// DefaultGenesis returns the state of a new chain. The keeper adds the transfers dataset.
func DefaultGenesis() *GenesisState { return &GenesisState{Params: DefaultParams()} }

// Validate checks the state, and recomputes every hash, count and sum from the objects.
func (g *GenesisState) Validate() error {
	if err := g.Params.Validate(); err != nil {
		return err
	}
	names := make(map[string]bool, len(g.Datasets))
	for _, d := range g.Datasets {
		if names[d.Dataset.Name] {
			return ErrDatasetExists.Wrap(d.Dataset.Name)
		}
		names[d.Dataset.Name] = true
		if err := d.validate(); err != nil {
			return fmt.Errorf("dataset %q: %w", d.Dataset.Name, err)
		}
	}
	for _, progress := range g.Imports {
		if !names[progress.Dataset] || len(progress.Id) != ImportIDBytes {
			return fmt.Errorf("import %x into %q: the dataset is unknown or the id is not %d bytes",
				progress.Id, progress.Dataset, ImportIDBytes)
		}
	}
	transfers, err := object.NewSchema(TransfersDataset, TransfersFields())
	if err != nil {
		return err
	}
	for i, row := range g.PendingTransfers {
		if err := transfers.CheckRow(row); err != nil {
			return fmt.Errorf("pending transfer %d: %w", i, err)
		}
	}
	return nil
}

func (d GenesisDataset) validate() error {
	if err := d.Dataset.Validate(); err != nil {
		return err
	}
	if d.Dataset.Name == TransfersDataset &&
		(d.Dataset.Module != ModuleName || len(d.Dataset.AddedAt) > 0 || !slices.Equal(d.Dataset.Fields, FieldsFrom(TransfersFields()))) {
		return errors.New("the name is that of the built-in dataset, but the schema or module is not")
	}
	if added := d.Dataset.AddedAt; len(added) > 0 && slices.Max(added) > d.Head.Objects() {
		return errors.New("a field begins after the dataset's end")
	}
	if err := d.replay(); err != nil {
		return err
	}
	var checkpointEnd uint64
	if n := len(d.Checkpoints); n > 0 {
		checkpointEnd = d.Checkpoints[n-1].Summary.Span.End
	}
	// Only a module can append rows that ask for no checkpoint.
	due, behind := d.Head.CheckpointDue > 0, d.Head.Objects() > checkpointEnd
	if d.Head.CheckpointEnd != checkpointEnd || due && !behind || behind && !due && d.Dataset.Module == "" {
		return errors.New("the head does not agree with the newest checkpoint")
	}
	return nil
}

// replay appends the objects again, and compares each summary on the way.
func (d GenesisDataset) replay() error {
	schema, err := d.Dataset.Schema()
	if err != nil {
		return err
	}
	summarizer := NewSummarizer(schema, Summary{})
	checkpoints, sealed := d.Checkpoints, d.Sealed
	for id, encoding := range d.Objects {
		o, err := schema.Decode(encoding)
		if err != nil {
			return fmt.Errorf("object %d: %w", id, err)
		}
		stamps := o.Stamps()
		if stamps.ID != summarizer.End() {
			return fmt.Errorf("object %d is stamped %d", id, stamps.ID)
		}
		summarizer.Add(o, stamps.Height, stamps.Time)
		if len(checkpoints) == 0 || checkpoints[0].Summary.Span.End != summarizer.End() {
			continue
		}
		checkpoint, summary := checkpoints[0], summarizer.Summary()
		checkpoints = checkpoints[1:]
		if checkpoint.Dataset != d.Dataset.Name || !sameEncoding(&checkpoint.Summary, &summary) {
			return fmt.Errorf("checkpoint %d does not match its objects", summary.Span.End)
		}
		if checkpoint.Sealed {
			if len(sealed) == 0 || !sameEncoding(&sealed[0], &summary.Span) {
				return fmt.Errorf("sealed segment %d does not match its objects", summary.Span.Segment)
			}
			sealed = sealed[1:]
			summarizer.NextSegment()
		}
	}
	if open := summarizer.Summary(); len(checkpoints) > 0 || len(sealed) > 0 || !sameEncoding(&d.Head.Open, &open) {
		return errors.New("the head, checkpoints and sealed segments do not match the objects")
	}
	return nil
}

func sameEncoding[M interface{ Marshal() ([]byte, error) }](a, b M) bool {
	x, errA := a.Marshal()
	y, errB := b.Marshal()
	return errA == nil && errB == nil && bytes.Equal(x, y)
}
