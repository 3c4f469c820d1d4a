package ads_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// hintedObjects notes the ids that it is told of, and those that it is asked for.
type hintedObjects struct {
	ads.Objects
	hinted, asked []uint64
}

func (h *hintedObjects) Prefetch(ids []uint64) { h.hinted = append(h.hinted, ids...) }

func (h *hintedObjects) Object(id uint64) (object.Object, error) {
	h.asked = append(h.asked, id)
	return h.Objects.Object(id)
}

func TestPrefetchNamesEachLookupAndChangesNoResult(t *testing.T) {
	for _, index := range []string{"n", "k,n"} {
		fix := randomFixture(t, index, 3, 90)
		subject, leaves := fix.tree.Subject(), []uint64{0, 2, 3}
		proof, err := fix.tree.ProveToken(leaves)
		require.NoError(t, err)
		objects := &hintedObjects{Objects: fix.objects}
		_, err = ads.VerifyToken(subject, fix.tree.Digest(), leaves, proof, objects)
		require.NoError(t, err)
		require.Len(t, objects.asked, len(leaves)*ads.LeafSize)
		require.Equal(t, objects.asked, objects.hinted)

		for at := range proof {
			flipped := slices.Clone(proof)
			flipped[at] ^= 0x82
			for _, bad := range [][]byte{flipped, proof[:at]} {
				_, want := ads.VerifyToken(subject, fix.tree.Digest(), leaves, bad, fix.objects)
				_, got := ads.VerifyToken(subject, fix.tree.Digest(), leaves, bad, &hintedObjects{Objects: fix.objects})
				require.Error(t, want)
				require.Equal(t, want, got)
			}
		}
	}
}
