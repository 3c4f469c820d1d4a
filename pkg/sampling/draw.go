package sampling

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// The tags of this package's hashes. Packages object and ads use the others.
const (
	tagShare = 0x05
	tagStep  = 0x06
)

// Seed is one block's hash, and its weight in a draw.
type Seed struct {
	Hash  []byte
	Power uint64
}

// Subject is the commitment that a token is drawn for. The same seeds give each subject different leaves.
type Subject struct {
	ChainID  string
	Provider []byte
	Digest   object.Hash
}

// Draw returns m of a tree's leaves by ascending rank, or all of them if there are no
// more than m.
//
// Each seed has a share of the m draws. In turn, each shuffles the leaves by its own hash, and
// takes the first leaves of its shuffle that are not yet drawn until it has its share. So the
// first leaves of an honest seed's shuffle are in the token whatever the other hashes are.
// No seed looks at more than m leaves.
func Draw(subject Subject, seeds []Seed, leaves, m uint64) ([]uint64, error) {
	if leaves <= m {
		all := make([]uint64, leaves)
		for i := range all {
			all[i] = uint64(i)
		}
		return all, nil
	}
	shares, err := Shares(seeds, m)
	if err != nil {
		return nil, err
	}
	drawn, isDrawn := slices.Grow([]uint64(nil), int(m)), make(map[uint64]bool, m)
	for i, share := range shares {
		if share == 0 {
			continue
		}
		s := newShuffle(subject, seeds[i].Hash, leaves, share)
		for goal := uint64(len(drawn)) + share; uint64(len(drawn)) < goal; {
			if leaf := s.next(); !isDrawn[leaf] {
				drawn, isDrawn[leaf] = append(drawn, leaf), true
			}
		}
	}
	slices.Sort(drawn)
	return drawn, nil
}

// Shares divides m draws between the seeds by power. It rounds the running total down,
// so the shares add up to m and each is within one of its exact proportion.
func Shares(seeds []Seed, m uint64) ([]uint64, error) {
	var total, carry uint64
	for _, seed := range seeds {
		if total, carry = bits.Add64(total, seed.Power, 0); carry != 0 {
			return nil, fmt.Errorf("%w: the seeds' power does not fit in 64 bits", ErrInvalid)
		}
	}
	if total == 0 {
		return nil, fmt.Errorf("%w: no seed has any power", ErrInvalid)
	}
	shares := make([]uint64, len(seeds))
	var power, given uint64
	for i, seed := range seeds {
		power += seed.Power
		high, low := bits.Mul64(m, power)
		due, _ := bits.Div64(high, low, total)
		shares[i], given = due-given, due
	}
	return shares, nil
}

// shuffle is a Fisher-Yates shuffle of the leaves that stores only those it has moved.
type shuffle struct {
	key          [sha256.Size]byte
	step, leaves uint64
	moved        map[uint64]uint64
}

// newShuffle returns a shuffle with room for so many steps.
func newShuffle(subject Subject, hash []byte, leaves, steps uint64) *shuffle {
	b := []byte{tagShare}
	for _, part := range [][]byte{[]byte(subject.ChainID), subject.Provider, subject.Digest[:], hash} {
		b = append(binary.AppendUvarint(b, uint64(len(part))), part...)
	}
	return &shuffle{key: sha256.Sum256(b), leaves: leaves, moved: make(map[uint64]uint64, steps)}
}

func (s *shuffle) next() uint64 {
	pick := s.step + s.random(s.leaves-s.step)
	leaf := s.at(pick)
	s.moved[pick] = s.at(s.step)
	s.step++
	return leaf
}

func (s *shuffle) at(place uint64) uint64 {
	if leaf, ok := s.moved[place]; ok {
		return leaf
	}
	return place
}

// random returns this step's random number below n: a 256-bit hash modulo n. The bias is below
// 2^-192, and unlike rejection sampling it takes a fixed time.
func (s *shuffle) random(n uint64) (remainder uint64) {
	b := append(append(make([]byte, 0, 1+sha256.Size+8), tagStep), s.key[:]...)
	hash := sha256.Sum256(binary.BigEndian.AppendUint64(b, s.step))
	for i := 0; i < len(hash); i += 8 {
		remainder = bits.Rem64(remainder, binary.BigEndian.Uint64(hash[i:]), n)
	}
	return remainder
}
