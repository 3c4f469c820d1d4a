package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
)

// question is a condition, in SQL and as a plain filter to check the answer by.
type question struct {
	kind, where string
	matches     func(shipment) bool
}

var questions = []question{
	{"A range", "value BETWEEN 50000 AND 50250", func(s shipment) bool {
		return 50_000 <= s.Value && s.Value <= 50_250
	}},
	{"Two fields", "origin = 'Santos' AND weight_kg > 23800", func(s shipment) bool {
		return s.Origin == "Santos" && s.Weight > 23_800
	}},
	{"A keyword", "tags CONTAINS 'recalled' AND value >= 80000", func(s shipment) bool {
		return slices.Contains(s.Tags, "recalled") && s.Value >= 80_000
	}},
}

// answer is what `eveca query -o json` prints.
type answer struct {
	Rows     []row
	Verified verified
}

type verified struct {
	Objects, Indexed, Scanned uint64
	Assurance                 string
	ProofBytes                uint64 `json:"proof_bytes"`
}

// row is a shipment whose numbers are strings.
type row struct {
	ID      string    `json:"id"`
	Shipped time.Time `json:"shipped"`
	Origin  string    `json:"origin"`
	Product string    `json:"product"`
	Weight  int       `json:"weight_kg,string"`
	Value   int       `json:"value,string"`
	Tags    []string  `json:"tags"`
}

func (s *story) askQuestions(ctx context.Context) error {
	s.heading("Query, trusting neither the node nor the provider")
	for i, q := range questions {
		if i > 0 {
			s.write("")
		}
		if err := s.ask(ctx, q); err != nil {
			return fmt.Errorf("%s: %w", q.where, err)
		}
	}
	return nil
}

func (s *story) ask(ctx context.Context, q question) error {
	sql := "SELECT * FROM " + dataset + " WHERE " + q.where
	s.command(`eveca query "` + sql + `"`)
	printed, err := s.execute(ctx, s.net.Binaries.Client, "query", sql, "-o", "json")
	if err != nil {
		return err
	}
	var a answer
	if err := json.Unmarshal(printed, &a); err != nil {
		return err
	}
	if err := q.check(a, s.shipments); err != nil {
		return err
	}
	const shown = 2
	for _, r := range a.Rows[:min(shown, len(a.Rows))] {
		s.detail("%s  %s  %-10s  %-9s  %6d kg  %7d  %s",
			r.ID, r.Shipped.Format(time.DateOnly), r.Origin, r.Product, r.Weight, r.Value, strings.Join(r.Tags, ","))
	}
	s.good("%s: %d rows of %d, verified in %.1f KB (%s). A plain filter agrees.",
		q.kind, len(a.Rows), a.Verified.Objects, float64(a.Verified.ProofBytes)/1000, a.Verified.Assurance)
	return nil
}

// check requires the right rows, and that they came from an audited index.
func (q question) check(a answer, shipments []shipment) error {
	var want []row
	for _, s := range shipments {
		if q.matches(s) {
			want = append(want, row(s))
		}
	}
	if !reflect.DeepEqual(want, a.Rows) {
		return fmt.Errorf("the answer's %d rows differ from the %d that a plain filter finds", len(a.Rows), len(want))
	}
	if v := a.Verified; v.Indexed != uint64(len(shipments)) || v.Scanned > 0 {
		return fmt.Errorf("the index answered for %d of %d objects, and %d were read from the node", v.Indexed, len(shipments), v.Scanned)
	}
	return nil
}
