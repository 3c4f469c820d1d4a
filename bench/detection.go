package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/testutil/paperdata"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// attack is one curve: some damage against one kind of token.
type attack struct {
	name       string
	spec       damage.Spec
	exhaustive bool
}

// attacks returns the panels of a figure, each with one curve for each fraction in the legend.
func attacks() (figures [2][][]attack) {
	at := func(a attack, fractions ...float64) (panel []attack) {
		for _, a.spec.Fraction = range fractions {
			panel = append(panel, a)
		}
		return panel
	}
	forge, pad := damage.Spec{Mode: damage.Forge}, damage.Spec{Mode: damage.Pad}
	for _, a := range []attack{{"random", forge, false}, {"pad", pad, false}, {"pad, exhaustive token", pad, true}} {
		figures[0] = append(figures[0], at(a, 0.001, 0.0005))
	}
	for _, cluster := range []uint64{4, 64} {
		a := attack{name: fmt.Sprintf("clusters of %d", cluster), spec: damage.Spec{Mode: damage.Concentrate, Cluster: cluster}}
		figures[1] = append(figures[1], at(a, 0.002, 0.001))
	}
	return figures
}

// theory returns the chance that a token catches the attack.
func (a attack) theory(odds sampling.Odds) float64 {
	fraction := a.spec.Fraction
	switch {
	case a.spec.Mode == damage.Forge:
		return 1 - odds.Scattered(fraction)
	case a.spec.Mode == damage.Concentrate: // a short cluster spoils a whole leaf
		return 1 - odds.AnyPattern(fraction*max(1, ratio(ads.LeafSize, a.spec.Cluster)))
	case a.exhaustive: // the gaps and the filler can each be found
		return 1 - odds.Scattered(fraction)*odds.AnyPattern(fraction)
	default:
		return 1 - odds.AnyPattern(fraction)
	}
}

type detection struct {
	sizes   sizes
	objects ads.Slice
	truth   *ads.Tree
	// tokens holds the number of ranges at each point of a curve.
	tokens []uint64
	table  report.Table
}

func measureDetection(h *harness) {
	data := must(paperdata.Generate(seed, h.sizes.segment))
	d := detection{
		sizes: h.sizes, objects: data.Objects, truth: must(ads.Build(data.Subject(paperdata.RangeIndex), data.Objects)),
		tokens: []uint64{31, 62, 125, must(paperToken().Draws()), must(challengetypes.DefaultParams().Draws())},
		table:  report.Table{{"Damage", "Fraction"}},
	}
	for _, ranges := range d.tokens {
		d.table[0] = append(d.table[0], report.Percent(d.sampled(ranges))+" sampled")
	}
	for i, panels := range attacks() {
		figure := report.Figure{Name: []string{"detection", "detection-clusters"}[i], Description: "Detection rate against the fraction sampled"}
		for _, a := range panels[0] {
			figure.Legend = append(figure.Legend, report.Percent(a.spec.Fraction)+" damaged (dashed: theory)")
		}
		for _, curves := range panels {
			panel := report.Panel{Title: curves[0].name, X: report.Axis{Label: "Sampled (%)"}, Y: report.Axis{Label: "Caught (%)"}}
			for _, a := range curves {
				panel.Series = append(panel.Series, d.curve(a))
			}
			panel.Y.Max = 100
			figure.Panels = append(figure.Panels, panel)
		}
		h.Plot("detection", figure)
	}
	h.Put("detection", fmt.Sprintf("Percent caught, with the theory in brackets. The tree has %s objects, and a point is %d damaged trees with %d draws each.",
		report.Count(h.sizes.segment), h.sizes.trees, h.sizes.draws))
	h.Put("detection", d.table.String())
}

func (d *detection) sampled(ranges uint64) float64 {
	return ratio(ranges*ads.LeafSize, d.truth.Subject().Entries)
}

func (d *detection) curve(a attack) (series report.Series) {
	caught := make([][]int, d.sizes.trees)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for n := range caught {
		group.Go(func() (err error) {
			caught[n], err = d.trials(a, uint64(n))
			return err
		})
	}
	check(group.Wait())
	theory := func(ranges uint64) float64 {
		return 100 * a.theory(sampling.Odds{Entries: d.truth.Subject().Entries, Ranges: ranges})
	}
	cells := []string{a.name, report.Percent(a.spec.Fraction)}
	for point, ranges := range d.tokens {
		count := 0
		for _, tree := range caught {
			count += tree[point]
		}
		rate := 100 * ratio(count, d.sizes.trees*d.sizes.draws)
		series.Add(100*d.sampled(ranges), rate)
		cells = append(cells, fmt.Sprintf("%.1f (%.1f)", rate, theory(ranges)))
	}
	const stride = 14
	for ranges := uint64(0); ranges <= slices.Max(d.tokens); ranges += stride {
		series.Expect(100*d.sampled(ranges), theory(ranges))
	}
	d.table.Row(cells...)
	return series
}

// trials damages the nth tree, and counts the draws that catch it at each point.
func (d *detection) trials(a attack, n uint64) (caught []int, err error) {
	a.spec.Seed = n
	tree, err := damage.Apply(d.truth, a.spec)
	if err != nil {
		return nil, err
	}
	s := damagedTree{tree: tree, objects: d.objects}
	if a.exhaustive {
		if err := s.findGaps(); err != nil {
			return nil, err
		}
	}
	caught = make([]int, len(d.tokens))
	for point, ranges := range d.tokens {
		for draw := range d.sizes.draws {
			hit, err := s.trial(ranges, uint64(draw))
			if err != nil {
				return nil, err
			}
			if hit {
				caught[point]++
			}
		}
	}
	return caught, nil
}

// damagedTree is a tree that a cheat has committed to.
type damagedTree struct {
	tree    *ads.Tree
	objects ads.Slice
	// gaps, for exhaustive tokens, counts the entries that are missing from each leaf.
	gaps []uint64
}

func (s *damagedTree) open(leaves []uint64) (*ads.Audit, error) {
	proof, err := s.tree.ProveToken(leaves)
	if err != nil {
		return nil, err
	}
	return ads.VerifyToken(s.tree.Subject(), s.tree.Digest(), leaves, proof, s.objects)
}

// findGaps scans once with every leaf open. What is missing from a leaf does not depend
// on which others are opened, so this one scan gives the result of every token's scan.
func (s *damagedTree) findGaps() error {
	all := make([]uint64, ads.Leaves(s.tree.Subject().Entries))
	for i := range all {
		all[i] = uint64(i)
	}
	audit, err := s.open(all)
	if err != nil {
		return err
	}
	gaps, err := audit.Scan(s.objects, math.MaxInt)
	s.gaps = make([]uint64, len(all))
	for _, gap := range gaps.First {
		s.gaps[gap.Leaf]++
	}
	return err
}

func (s *damagedTree) trial(ranges, draw uint64) (caught bool, err error) {
	seeds := []sampling.Seed{{Hash: binary.BigEndian.AppendUint64(nil, ranges<<32|draw), Power: 1}}
	leaves, err := sampling.Draw(sampling.Subject{Digest: s.tree.Digest()}, seeds, ads.Leaves(s.tree.Subject().Entries), ranges)
	if err != nil {
		return false, err
	}
	audit, err := s.open(leaves)
	if err != nil {
		return false, err
	}
	if s.gaps == nil {
		return len(audit.Bad) > 0, nil
	}
	var missing uint64
	for _, leaf := range leaves {
		missing += s.gaps[leaf]
	}
	if draw == 0 { // hold the shortcut against the token's own scan
		gaps, err := audit.Scan(s.objects, 0)
		if err != nil {
			return false, err
		}
		if gaps.Count != missing {
			return false, fmt.Errorf("a token's scan misses %d entries, and the whole tree's %d in the same leaves", gaps.Count, missing)
		}
	}
	return len(audit.Bad) > 0 || missing > 0, nil
}
