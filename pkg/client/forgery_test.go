package client_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
)

func (g golden) records(t testing.TB) []prooffile.Record { return recordsOf(t, g.bytes(t)) }

// recordsOf reads a proof up to its end record.
func recordsOf(t testing.TB, proof []byte) (all []prooffile.Record) {
	in, err := prooffile.NewReader(bytes.NewReader(proof))
	require.NoError(t, err)
	for {
		record, err := in.Next()
		require.NoError(t, err)
		if record.Kind == prooffile.End {
			return all
		}
		all = append(all, record)
	}
}

// reframe writes records with true checksums, as a forger would.
func (g golden) reframe(t testing.TB, all []prooffile.Record) []byte {
	var proof bytes.Buffer
	out := prooffile.NewWriter(&proof, g.format)
	for _, record := range all {
		require.NoError(t, out.Write(record.Kind, record.Fields...))
	}
	require.NoError(t, out.Finish())
	return proof.Bytes()
}

// rejects reports whether forged records fail verification. If they pass, they must give the true rows.
func (g golden) rejects(t testing.TB, forged []prooffile.Record, want []string) bool {
	t.Helper()
	a, err := g.verify(t, g.reframe(t, forged))
	if errors.As(err, new(*client.VerificationError)) {
		require.Empty(t, a.rows)
		return true
	}
	require.NoError(t, err)
	require.Equal(t, want, a.rows, g.File)
	return false
}

// withField returns a copy of the records in which one field is another.
func withField(all []prooffile.Record, record, field int, value []byte) []prooffile.Record {
	all = slices.Clone(all)
	all[record].Fields = slices.Clone(all[record].Fields)
	all[record].Fields[field] = value
	return all
}

func ofKind(kinds ...prooffile.Kind) func(prooffile.Record) bool {
	return func(record prooffile.Record) bool { return slices.Contains(kinds, record.Kind) }
}

func TestDamagedProofsAreRejected(t *testing.T) {
	for _, format := range []int{1, 2} {
		g := goldenNamed(t, format, "count")
		proof := g.bytes(t)
		for at := 0; at < len(proof); at += 1 + at/100 {
			flipped := slices.Clone(proof)
			flipped[at] ^= 1 << (at % 8)
			for _, damaged := range [][]byte{flipped, proof[:at]} {
				_, err := g.verify(t, damaged)
				require.ErrorIs(t, asLie(t, err), client.ErrProofFile, "at byte %d", at)
			}
		}
		_, err := g.verify(t, append(proof, 0))
		require.ErrorIs(t, err, client.ErrProofFile)
		_, err = g.verify(t, bytes.Replace(proof, fmt.Append(nil, "proof ", format), []byte("proof 4"), 1))
		require.ErrorContains(t, err, `format version "4"`)

		all := g.records(t)
		g.format = 3 - format
		require.True(t, g.rejects(t, all, nil), "records under the other format's first line")
	}
}

func TestForgedProofsAreRejected(t *testing.T) {
	for _, g := range goldens(t, 1, 2) {
		all := g.records(t)
		require.Equal(t, g.bytes(t), g.reframe(t, all))
		for i, record := range all {
			// A state record may hold digests that the query turned out not to need,
			// and the pages that confirm rows may be a second way to them.
			needed := !ofKind(prooffile.State, prooffile.Unavailable)(record) && g.File != "confirmed.proof"
			dropped := g.rejects(t, slices.Delete(slices.Clone(all), i, i+1), g.Rows)
			require.True(t, dropped || !needed, "%s without record %d", g.File, i)
			// The first release wrote a record again whenever it asked again.
			doubled := g.rejects(t, slices.Insert(slices.Clone(all), i, record), g.Rows)
			require.True(t, doubled || g.format == 1 && i > 1, "%s with two of record %d", g.File, i)
			if record.Kind == prooffile.Query {
				continue
			}
			for n, field := range record.Fields[:min(len(record.Fields), 5)] {
				changed := append(slices.Clone(field), 1)
				changed[len(changed)/8]++
				rejected := g.rejects(t, withField(all, i, n, changed[:max(len(field), 1)]), g.Rows)
				// Moving the edge of a page or a range can leave a true record of the same entries.
				isEdge := ofKind(prooffile.Tree, prooffile.Count)(record) && (g.format == 1 && n > 0 || g.format == 2 && n == 2)
				require.True(t, rejected || isEdge, "%s with a change in field %d of record %d", g.File, n, i)
			}
		}
	}

	for _, format := range []int{1, 2} {
		g := goldenNamed(t, format, "ranges")
		for _, sql := range []string{"SELECT n FROM items WHERE score BETWEEN 7 AND 50", "SELECT n FROM other", "SELECT nope FROM items", "SELEC"} {
			require.True(t, g.rejects(t, withField(g.records(t), 0, 0, []byte(sql)), nil), sql)
		}
	}
}

func TestAForgedJoinOrderChangesNoRow(t *testing.T) {
	g := goldenNamed(t, 3, "order")
	all := g.records(t)
	word := string(all[0].Fields[1])
	place, _, ok := strings.Cut(word, ":")
	require.True(t, ok)
	for _, order := range []string{":0,1,2", ":2,1,0", ":1,0,2", ":0,0,9", ":-1"} {
		g.rejects(t, withField(all, 0, 1, []byte(place+order)), g.Rows)
	}
	for _, misspelt := range []string{place, word + ",", word + " " + word, place + ":+0,2,1", "join=x:0,2,1"} {
		require.True(t, g.rejects(t, withField(all, 0, 1, []byte(misspelt)), nil), misspelt)
	}
	g.format = 2
	require.True(t, g.rejects(t, all, nil), "format 2 has no join orders")
}

// The golden proofs of format 2 are of the same objects, so each one's records are true surplus for another.
func TestSurplusRecordsChangeNoRow(t *testing.T) {
	all, accepted := goldens(t, 2), 0
	for _, g := range all {
		own := g.records(t)
		for _, other := range all {
			for _, surplus := range slices.DeleteFunc(other.records(t), ofKind(prooffile.State)) {
				if g.rejects(t, append(slices.Clone(own), surplus), g.Rows) {
					continue
				}
				accepted++
				last := len(surplus.Fields) - 1
				changed := slices.Clone(surplus.Fields[last])
				changed[len(changed)/2]++
				require.True(t, g.rejects(t, withField(append(slices.Clone(own), surplus), len(own), last, changed), g.Rows), "%s with false surplus", g.File)
			}
			// Another proof's query over these records has that proof's rows, or none.
			g.rejects(t, slices.Concat(other.records(t)[:1], own[1:]), other.Rows)
		}
		invented := prooffile.Record{Kind: prooffile.State, Fields: slices.Clone(own[2].Fields)}
		invented.Fields[1] = []byte("\x01invented")
		require.True(t, g.rejects(t, append(own, invented), g.Rows))
	}
	require.Greater(t, accepted, len(all))
}

func TestTheVerifierDecidesWhatRecordsCover(t *testing.T) {
	g := goldenNamed(t, 2, "ranges")
	all := g.records(t)
	asking := func(sql string) []prooffile.Record { return withField(all, 0, 0, []byte(sql)) }

	t.Run("in any order", func(t *testing.T) {
		reversed := slices.Clone(all)
		slices.Reverse(reversed[2:])
		require.False(t, g.rejects(t, reversed, g.Rows))
	})

	t.Run("for other questions than the writer asked", func(t *testing.T) {
		require.False(t, g.rejects(t, asking("SELECT n FROM items WHERE score = 48 ORDER BY _id DESC LIMIT 2"), []string{"3004", "2904"}))
		require.False(t, g.rejects(t, asking("SELECT COUNT(*) FROM items WHERE score IN (48, 49) AND _id < 3000"), []string{"60"}))
		require.False(t, g.rejects(t, asking("SELECT n FROM items WHERE tags CONTAINS 't1' AND score = 48 AND n > 2700"), []string{"2704", "3004"}))
	})

	t.Run("whatever they claim", func(t *testing.T) {
		wider := asking("SELECT n FROM items WHERE score BETWEEN 47 AND 51")
		require.True(t, g.rejects(t, wider, nil))
		const wholeIndex = "\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x00"
		wider = withField(wider, slices.IndexFunc(wider, ofKind(prooffile.Tree)), 2, []byte(wholeIndex))
		_, err := g.verify(t, g.reframe(t, wider))
		require.ErrorAs(t, asLie(t, err), new(*ads.ProofError))
	})

	t.Run("and not a promise that the first record makes", func(t *testing.T) {
		for _, promise := range []string{"exact", "confirm"} {
			require.True(t, g.rejects(t, withField(all, 0, 1, []byte(promise)), nil), promise)
		}
	})

	t.Run("confirming by a run where the pages are missing", func(t *testing.T) {
		confirmed, scanned := goldenNamed(t, 2, "confirmed"), goldenNamed(t, 2, "unavailable")
		isPage := func(record prooffile.Record) bool {
			return record.Kind == prooffile.State && string(record.Fields[0]) == "dataset" && record.Fields[1][0] == 4
		}
		unconfirmed := slices.DeleteFunc(confirmed.records(t), isPage)
		require.True(t, confirmed.rejects(t, unconfirmed, nil))
		runs := slices.DeleteFunc(scanned.records(t), ofKind(prooffile.Query, prooffile.Header, prooffile.State))
		require.False(t, confirmed.rejects(t, append(slices.DeleteFunc(unconfirmed, ofKind(prooffile.Objects)), runs...), confirmed.Rows))
	})
}

// FuzzVerify changes one field of a true proof behind true checksums, drops one record
// and borrows one from another proof. It also tries the input as a whole file. Only the true
// rows may ever come out.
func FuzzVerify(f *testing.F) {
	all := goldens(f, 1, 2, 3)
	var proofs [][]prooffile.Record
	for n, g := range all {
		proofs = append(proofs, g.records(f))
		for i, record := range proofs[n][1:] {
			if last := len(record.Fields) - 1; last >= 0 {
				f.Add(uint8(n), uint8(i), uint16(last), uint16(40), record.Fields[last][:min(len(record.Fields[last]), 8)], uint8(0), uint16(0))
			}
		}
	}
	f.Add(uint8(0), uint8(0), uint16(0), uint16(0), []byte("eveca-proof 2\nQ\x00\x01\x01\xff\xff\xff"), uint8(3), uint16(0x0507))
	f.Fuzz(func(t *testing.T, which, record uint8, field, offset uint16, patch []byte, dropped uint8, borrowed uint16) {
		g, forged := all[int(which)%len(all)], slices.Clone(proofs[int(which)%len(all)])
		_, err := g.verify(t, patch)
		requireLie(t, err)

		if lender := proofs[int(borrowed>>8)%len(proofs)]; borrowed > 0 {
			forged = append(forged, lender[int(borrowed&0xff)%len(lender)])
		}
		if at := int(dropped); at > 0 && at < len(forged) {
			forged = slices.Delete(forged, at, at+1)
		}
		// The first record is left alone, since another query has other rows.
		if at := 1 + int(record)%(len(forged)-1); len(forged[at].Fields) > 0 && len(patch) <= 1<<20 {
			n := int(field) % len(forged[at].Fields)
			old := forged[at].Fields[n]
			from := int(offset) % (len(old) + 1)
			forged = withField(forged, at, n, slices.Concat(old[:from], patch, old[min(from+len(patch), len(old)):]))
		}
		g.rejects(t, forged, g.Rows)
	})
}
