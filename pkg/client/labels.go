package client

import (
	"encoding/binary"
	"slices"
	"sort"
	"strings"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// This file encodes the fields by which the records of a saved proof say what
// they are evidence of. docs/formats.md describes them. The decoders accept only what the
// encoders write, so one fact has one spelling.

// The words in the second field of a proof's first record.
const confirmWord, exactWord = "confirm", "exact"

func (r request) fields() [][]byte {
	var words []string
	if r.confirm {
		words = append(words, confirmWord)
	}
	if r.exact {
		words = append(words, exactWord)
	}
	fields := [][]byte{[]byte(r.sql), []byte(strings.Join(slices.Concat(words, r.past.words(), joinWords(r.joinOrders)), " "))}
	for _, p := range r.parameters {
		field := []byte{byte(p.Type), 0}
		if !p.Null {
			field = append([]byte{byte(p.Type), 1}, p.Text...)
		}
		fields = append(fields, field)
	}
	return fields
}

// decodeRequest reads the first record of a proof of any format.
func decodeRequest(record prooffile.Record, format int) (request, error) {
	fields := record.Fields
	if format == 1 && len(fields) == 1 {
		fields = append(fields, nil)
	}
	if len(fields) < 2 {
		return request{}, misshapen(record)
	}
	words := strings.Fields(string(fields[1]))
	r := request{sql: string(fields[0]), confirm: slices.Contains(words, confirmWord), saved: true, noGroups: format <= 2}
	if format > 1 {
		r.exact = slices.Contains(words, exactWord)
		for _, field := range fields[2:] {
			if len(field) < 2 {
				return request{}, misshapen(record)
			}
			r.parameters = append(r.parameters, query.Parameter{Type: object.Type(field[0]), Null: field[1] == 0, Text: string(field[2:])})
		}
	}
	parse := query.ParseOld
	if format > lastOldFormat {
		parse, r.past, r.joinOrders = query.Parse, pastHeightIn(words), joinOrdersIn(words)
	}
	if !slices.EqualFunc(r.fields(), fields, slices.Equal) {
		return request{}, misshapen(record)
	}
	var err error
	if r.statement, err = parse(r.sql); err != nil {
		return request{}, malformed("its query is not valid: %v", err)
	}
	return r, nil
}

// treeName is how a record names a tree: the dataset, and then the index (4 bytes) and the checkpoint's end (8).
type treeName struct{ dataset, numbers string }

const treeNumbersBytes = 4 + 8

func nameOf(tree acceptedTree) treeName {
	numbers := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(nil, tree.name.Index), tree.name.End)
	return treeName{tree.name.Dataset, string(numbers)}
}

// encodeRanges writes each range as its start and its stop. A position is its key's length
// (2 bytes), the key and the id (8). The last range has no stop if it runs to the end of the index.
func encodeRanges(ranges []ads.Range) (field []byte) {
	add := func(p ads.Position) {
		field = append(binary.BigEndian.AppendUint16(field, uint16(len(p.Key))), p.Key...)
		field = binary.BigEndian.AppendUint64(field, p.ID)
	}
	for _, r := range ranges {
		if add(r.Start); r.Stop != nil {
			add(*r.Stop)
		}
	}
	return field
}

// maxRecordRanges bounds the ranges of one record, which may be verified once for each of them.
const maxRecordRanges = 4096

func decodeRanges(field []byte) (ranges []ads.Range, ok bool) {
	for isStart := true; len(field) > 0 && len(ranges) <= maxRecordRanges; isStart = !isStart {
		if len(field) < 2 {
			return nil, false
		}
		size := 2 + int(binary.BigEndian.Uint16(field))
		if len(field) < size+8 {
			return nil, false
		}
		p := ads.Position{Key: field[2:size], ID: binary.BigEndian.Uint64(field[size:])}
		if field = field[size+8:]; isStart {
			ranges = append(ranges, ads.Range{Start: p})
		} else {
			ranges[len(ranges)-1].Stop = &p
		}
	}
	return ranges, len(ranges) > 0 && len(ranges) <= maxRecordRanges && ads.CheckRanges(ranges) == nil
}

// idRun is the ids with first <= id < end.
type idRun struct{ first, end uint64 }

// idSet is a set of object ids, as ascending runs that do not overlap.
type idSet []idRun

// after returns the place of the first run that ends after an id.
func (s idSet) after(id uint64) int {
	return sort.Search(len(s), func(i int) bool { return id < s[i].end })
}

// missing returns the parts of a run that the set lacks.
func (s idSet) missing(run idRun) (gaps []idRun) {
	for _, held := range s[s.after(run.first):] {
		if held.first >= run.end {
			break
		}
		if run.first < held.first {
			gaps = append(gaps, idRun{run.first, held.first})
		}
		run.first = held.end
	}
	if run.first < run.end {
		gaps = append(gaps, run)
	}
	return gaps
}

// add adds a run, and returns the parts of it that are new.
func (s *idSet) add(run idRun) []idRun {
	gaps := s.missing(run)
	for _, gap := range gaps {
		*s = slices.Insert(*s, s.after(gap.first), gap)
	}
	return gaps
}
