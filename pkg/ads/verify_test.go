package ads_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// proofKind is one request to a fixture, with its prover and its verifier.
type proofKind struct {
	name   string
	prover *referenceProver
	verify func(proof []byte) error
}

// proofKinds returns a token, a query and a count for a fixture of at least five leaves.
// The verifiers read the fixture's digest when they run.
func proofKinds(f fixture) (token, rows, count proofKind) {
	leaves := []uint64{1, ads.Leaves(f.subject.Entries) - 1}
	ranges := []ads.Range{{Start: f.entries[28].Position, Stop: &f.entries[35].Position}}
	token = proofKind{"token", tokenProver(leaves), func(proof []byte) error {
		return errorOf(ads.VerifyToken(f.subject, f.tree.Digest(), leaves, proof, f.objects))
	}}
	rows = proofKind{"ranges", rangeProver(ranges), func(proof []byte) error {
		return errorOf(ads.VerifyRanges(f.subject, f.tree.Digest(), ranges, proof))
	}}
	count = proofKind{"count", countProver(ranges), func(proof []byte) error {
		return errorOf(ads.VerifyCount(f.subject, f.tree.Digest(), ranges, proof))
	}}
	return token, rows, count
}

func eachKind(t *testing.T, test func(t *testing.T, f fixture, kind proofKind)) {
	t.Helper()
	for _, index := range []string{"n", "k,n+_id"} {
		f := randomFixture(t, index, 8, 90)
		token, rows, count := proofKinds(f)
		for _, kind := range []proofKind{token, rows, count} {
			t.Run(index+"/"+kind.name, func(t *testing.T) {
				require.NoError(t, kind.verify(f.proof(kind.prover)))
				test(t, f, kind)
			})
		}
	}
}

// requireNotValid allows Coverage for a token, whose verifier stops at an undrawn node.
func requireNotValid(t *testing.T, kind proofKind, proof []byte, change string, at int) {
	t.Helper()
	err := kind.verify(proof)
	if err == nil {
		t.Fatalf("accepted after %s at %d", change, at)
	}
	if stage := stageOf(t, err); stage != ads.StageOpen && (kind.name != "token" || stage != ads.StageCoverage) {
		t.Fatalf("after %s at %d: %v", change, at, err)
	}
}

func TestEveryChangedByteIsRejected(t *testing.T) {
	skipIfShort(t)
	eachKind(t, func(t *testing.T, f fixture, kind proofKind) {
		t.Helper()
		proof := f.proof(kind.prover)
		for i := range proof {
			for bit := range 8 {
				changed := slices.Clone(proof)
				changed[i] ^= 1 << bit
				requireNotValid(t, kind, changed, "a flipped bit", i)
			}
			requireNotValid(t, kind, proof[:i], "a cut", i)
			requireNotValid(t, kind, slices.Concat(proof[:i], proof[i+1:]), "a dropped byte", i)
			requireNotValid(t, kind, slices.Concat(proof[:i+1], []byte{0}, proof[i+1:]), "an added byte", i)
			requireNotValid(t, kind, slices.Concat(proof[:i], []byte{proof[i] | 0x80, 0}, proof[i+1:]), "a padded varint", i)
		}
	})
}

func TestEveryDroppedAddedOrSwappedPieceIsRejected(t *testing.T) {
	eachKind(t, func(t *testing.T, f fixture, kind proofKind) {
		t.Helper()
		pieces := f.prove(kind.prover)
		for i, piece := range pieces {
			requireNotValid(t, kind, slices.Concat(slices.Delete(slices.Clone(pieces), i, i+1)...), "a dropped piece", i)
			for j := range pieces {
				requireNotValid(t, kind, slices.Concat(slices.Insert(slices.Clone(pieces), j+1, piece)...), "an added piece", i)
				if !slices.Equal(piece, pieces[j]) {
					swapped := slices.Clone(pieces)
					swapped[i], swapped[j] = swapped[j], swapped[i]
					requireNotValid(t, kind, slices.Concat(swapped...), "a swap", i)
				}
			}
		}
	})
}

// Each of these proofs hashes to the digest.
func TestOpeningOrPruningAnyOtherNodeFailsCoverage(t *testing.T) {
	eachKind(t, func(t *testing.T, f fixture, kind proofKind) {
		t.Helper()
		honest, changed := f.proof(kind.prover), 0
		for _, target := range f.root.walk() {
			p := *kind.prover
			p.opens = func(n *referenceNode, low, high ads.Position) bool {
				return kind.prover.opens(n, low, high) != (n == target)
			}
			if proof := f.proof(&p); !slices.Equal(proof, honest) {
				require.Equal(t, ads.StageCoverage, stageOf(t, kind.verify(proof)))
				changed++
			}
		}
		require.Greater(t, changed, 5)
	})
}

func TestEveryEntryHasOneForm(t *testing.T) {
	eachKind(t, func(t *testing.T, f fixture, kind proofKind) {
		t.Helper()
		for _, target := range f.entries[ads.LeafSize : 2*ads.LeafSize] {
			for _, other := range []form{long, whole, short} {
				p := *kind.prover
				p.form = func(e referenceEntry) form {
					if e.Compare(target.Position) == 0 {
						return other
					}
					return kind.prover.form(e)
				}
				switch err := kind.verify(f.proof(&p)); {
				case other == kind.prover.form(target):
					require.NoError(t, err)
				case other == short || kind.name == "token":
					require.Equal(t, ads.StageOpen, stageOf(t, err))
				default:
					require.Equal(t, ads.StageCoverage, stageOf(t, err))
				}
			}
		}
	})
}

func TestMalformedProofsSayWhy(t *testing.T) {
	f := randomFixture(t, "k", 9, 5)
	require.Less(t, len(f.entries), ads.LeafSize)
	leaf := slices.Concat([]byte{1}, u64(0))
	longForm := func(shared, size uint64, suffix string) []byte {
		return slices.Concat([]byte{0}, varint(shared), varint(size), []byte(suffix), varint(99), make([]byte, object.HashSize))
	}
	for reason, proof := range map[string][]byte{
		"the proof ends early":               nil,
		"neither pruned nor opened":          {2},
		"not in its shortest form":           {0x81, 0},
		"shares more than the last one has":  slices.Concat(leaf, longForm(1, 0, "")),
		"shares less than it could":          slices.Concat(leaf, longForm(0, 2, "ab"), longForm(1, 1, "b")),
		"a key is too long":                  slices.Concat(leaf, longForm(0, 2, "ab"), longForm(2, object.MaxKeyBytes-1, "")),
		"names an id outside the checkpoint": slices.Concat(leaf, varint(2+5), varint(0)),
		"keyword that its object lacks":      slices.Concat(leaf, varint(2), varint(4)),
		"has a whole object":                 slices.Concat(leaf, varint(1)),
		"1 bytes follow the last node":       append(f.proof(tokenProver([]uint64{0})), 0),
	} {
		err := errorOf(ads.VerifyToken(f.subject, f.digest(), []uint64{0}, proof, f.objects))
		require.Equal(t, ads.StageOpen, stageOf(t, err))
		require.ErrorContains(t, err, reason)
	}
	for reason, proof := range map[string][]byte{
		"an object is too long":    slices.Concat(leaf, varint(1), varint(object.MaxObjectBytes+1)),
		"not a canonical encoding": slices.Concat(leaf, varint(1), varint(3), []byte("abc")),
		"an entry in short form":   slices.Concat(leaf, varint(2)),
	} {
		err := errorOf(ads.VerifyRanges(f.subject, f.digest(), []ads.Range{{}}, proof))
		require.Equal(t, ads.StageOpen, stageOf(t, err))
		require.ErrorContains(t, err, reason)
	}
}

func TestUndrawnLeavesCostNoLookups(t *testing.T) {
	f := randomFixture(t, "n", 10, 200)
	proof, err := f.tree.ProveToken(allLeaves(f.subject))
	require.NoError(t, err)
	for _, drawn := range allLeaves(f.subject) {
		lookups := 0
		objects := objectsFunc(func(id uint64) (object.Object, error) {
			lookups++
			return f.objects.Object(id)
		})
		_, err := ads.VerifyToken(f.subject, f.digest(), []uint64{drawn}, proof, objects)
		require.Equal(t, ads.StageCoverage, stageOf(t, err))
		require.LessOrEqual(t, lookups, ads.LeafSize)
	}
}

func TestBadRequestsAreNoVerdict(t *testing.T) {
	f := randomFixture(t, "n", 11, 40)
	for _, leaves := range [][]uint64{{3}, {1, 1}, {2, 0}} {
		require.ErrorIs(t, errorOf(f.tree.ProveToken(leaves)), ads.ErrRequest)
		require.ErrorIs(t, errorOf(ads.VerifyToken(f.subject, f.digest(), leaves, nil, f.objects)), ads.ErrRequest)
	}
	require.ErrorIs(t, errorOf(ads.VerifyToken(f.subject, f.digest(), nil, f.proof(tokenProver(nil)), f.objects)), ads.ErrRequest)
	tooLong := ads.Position{Key: make([]byte, ads.MaxBoundBytes+1)}
	for i, ranges := range [][]ads.Range{
		between(2, 1),
		{{Stop: &ads.Position{}}},
		slices.Concat(between(1, 5), between(5, 6)),
		slices.Concat(between(5, 6), between(1, 2)),
		{{}, {}},
		{{Start: tooLong}},
		{{Stop: &tooLong}},
	} {
		_, _, err := f.tree.ProveRanges(ranges, ads.Page{})
		require.ErrorIs(t, err, ads.ErrRequest, i)
		require.ErrorIs(t, errorOf(f.tree.ProveCount(ranges)), ads.ErrRequest, i)
		require.ErrorIs(t, errorOf(ads.VerifyRanges(f.subject, f.digest(), ranges, nil)), ads.ErrRequest, i)
		require.ErrorIs(t, errorOf(ads.VerifyCount(f.subject, f.digest(), ranges, nil)), ads.ErrRequest, i)
	}
	require.ErrorIs(t, errorOf(f.tree.Entry(40)), ads.ErrRequest)
}

func TestTokenParts(t *testing.T) {
	f := randomFixture(t, "k,n", 12, 500)
	for _, maxBytes := range []int{1500, 2500, 1 << 20} {
		t.Run(fmt.Sprint(maxBytes), func(t *testing.T) {
			for leaves := allLeaves(f.subject); len(leaves) > 0; {
				proof, opened, err := f.tree.ProveTokenPart(leaves, maxBytes)
				require.NoError(t, err)
				require.Positive(t, opened)
				require.LessOrEqual(t, len(proof), maxBytes)
				require.Equal(t, f.proof(tokenProver(leaves[:opened])), proof)
				leaves = leaves[opened:]
			}
		})
	}
	_, _, err := f.tree.ProveTokenPart(allLeaves(f.subject), 100)
	require.ErrorIs(t, err, ads.ErrRequest)
}

func TestVerifyingATokenAllocatesNothingPerEntry(t *testing.T) {
	f := randomFixture(t, "k,n", 18, 2000)
	leaves := draw(t, f.tree, 0, 100)
	proof, err := f.tree.ProveToken(leaves)
	require.NoError(t, err)
	allocations := testing.AllocsPerRun(3, func() {
		_, err = ads.VerifyToken(f.subject, f.tree.Digest(), leaves, proof, f.objects)
	})
	require.NoError(t, err)
	require.Less(t, allocations, 20.0)
}
