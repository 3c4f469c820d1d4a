package repeats_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/repeats"
)

func hashes(rows []int) (list []uint64) {
	for _, row := range rows {
		list = append(list, repeats.Hash([]byte(strconv.Itoa(row))))
	}
	return list
}

func between(first, end int) (rows []int) {
	for row := first; row < end; row++ {
		rows = append(rows, row)
	}
	return rows
}

func search(earlier, rows []int) *repeats.Search {
	var e repeats.Earlier
	e.Add(hashes(earlier))
	s := e.Search()
	for _, hash := range hashes(rows) {
		s.See(hash)
	}
	return s
}

func TestRuns(t *testing.T) {
	earlier := append(between(0, 100), 7, 7, 7, 7)
	for name, c := range map[string]struct {
		rows   []int
		shared uint64
		run    bool
	}{
		"none":            {nil, 0, false},
		"two in order":    {[]int{98, 99}, 2, false},
		"three in order":  {[]int{97, 98, 99}, 3, true},
		"newest first":    {[]int{99, 98, 97}, 3, true},
		"from all over":   {[]int{10, 50, 30, 90}, 4, false},
		"one row, often":  {slices.Repeat([]int{7}, 9), 5, false},
		"with some edits": {[]int{1, 2, 3, -1, 5, 6, 7, -2, 9, 10, 11}, 9, true},
	} {
		s := search(earlier, append(between(1000, 2000), c.rows...))
		require.Equal(t, c.shared, s.Shared, name)
		require.Equal(t, c.run, s.HasRun(), name)
	}
}

// A third of the rows are drawn from twenty values, so some triples recur.
func TestChanceMakesNoRun(t *testing.T) {
	random, unique := rand.New(rand.NewPCG(1, 2)), 100
	draw := func() (rows []int) {
		for range 20_000 {
			if unique++; random.IntN(3) == 0 {
				rows = append(rows, random.IntN(20))
			} else {
				rows = append(rows, unique)
			}
		}
		return rows
	}
	earlier, rows := draw(), draw()
	require.False(t, search(earlier, rows).HasRun())
	require.True(t, search(earlier, append(rows, earlier[:30]...)).HasRun())
}
