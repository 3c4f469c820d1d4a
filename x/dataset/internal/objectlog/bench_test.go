package objectlog

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/testutil/paperdata"
)

// logObjects reads from the log alone.
type logObjects struct{ *Reader }

func (l logObjects) Object(id uint64) (object.Object, error) {
	encoding, ok := l.Reader.Object(id)
	if !ok {
		return object.Object{}, errors.New("a miss")
	}
	return object.Trusted(encoding), nil
}

// BenchmarkVerifyToken checks the paper's token against a default segment. As on a validator,
// the objects are not in the processor's cache.
func BenchmarkVerifyToken(b *testing.B) {
	const objects, ranges, tokens = 200_000, 288, 64
	d, err := paperdata.Generate(1, objects)
	require.NoError(b, err)
	h, n := newHistory(d.Schema, d.Objects), startNode(b, b.TempDir())
	h.segmentObjects = objects
	n.settle(h)
	tree, err := ads.Build(d.Subject(paperdata.RangeIndex), d.Objects)
	require.NoError(b, err)
	var (
		leaves [tokens][]uint64
		proofs [tokens][]byte
	)
	for i := range tokens {
		leaves[i], err = sampling.Draw(sampling.Subject{}, []sampling.Seed{{Hash: []byte{byte(i)}, Power: 1}}, ads.Leaves(objects), ranges)
		require.NoError(b, err)
		proofs[i], err = tree.ProveToken(leaves[i])
		require.NoError(b, err)
	}
	evictor := make([]byte, 64<<20)
	b.ReportAllocs()
	for i := 0; b.Loop(); i = (i + 1) % tokens {
		b.StopTimer()
		for at := 0; at < len(evictor); at += 64 {
			evictor[at]++
		}
		b.StartTimer()
		_, err := ads.VerifyToken(tree.Subject(), tree.Digest(), leaves[i], proofs[i], logObjects{n.open(h, 0, objects)})
		require.NoError(b, err)
	}
}
