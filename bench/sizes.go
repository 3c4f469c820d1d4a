package main

import "time"

// sizes says how much each section does. All but the counts of repeats are in objects.
type sizes struct {
	name string
	// A time is the shortest or the median of some tries. Table II on a running node and all SQL statements use tries,
	// slow measurements use slowRepeats, and the rest use repeats.
	tries, repeats, slowRepeats int
	// segment is a full segment, and also the size at which most targets are set.
	segment, largeSegment int
	// table is the size of Table II, and largeTable, unless it is 0, a multiple of it for a second one.
	table, largeTable int
	// calmBlocks is the length of the history in which nobody cheats, in blocks.
	calmBlocks int
	// sends is the number of bank sends in a block whose history is recorded.
	sends int
	// iavl is the size of the indexes kept in IAVL.
	iavl int
	// data lists the dataset's sizes for the scaling section, and updates the numbers of objects between two audits.
	data, updates []int
	// queries must include segment. The kv indexer is left out above kvLimit.
	queries []int
	kvLimit int
	// pages is the dataset that a client pages through, and segments how many small ones its point query reads.
	pages, segments int
	// changes is the number of balance changes, and busyBlock the block time at which a changing dataset is read.
	changes   int
	busyBlock time.Duration
	// provider is what the provider's store holds.
	provider int
	// export is the number of rows that are checked as CSV and as Parquet.
	export int
	// flights is the dataset whose totals are asked for, and lineItems the largest of the TPC-H tables.
	flights, lineItems int
	// trees is the number of damaged trees behind a detection rate, and draws the number of tokens drawn for each.
	trees, draws int
	// serving is how long each of the gateway's measurements lasts.
	serving time.Duration
}

func defaultSizes() sizes {
	return sizes{
		name: "default", tries: 7, repeats: 3, slowRepeats: 2,
		segment: 200_000, largeSegment: 1_000_000,
		table: 400_000, iavl: 40_000, calmBlocks: 1500, sends: 1000,
		data: []int{200_000, 400_000, 800_000}, updates: []int{50_000, 100_000, 200_000, 400_000},
		queries: []int{50_000, 200_000, 400_000}, kvLimit: 200_000,
		pages: 60_000, segments: 1000,
		changes: 2_000_000, busyBlock: 5 * time.Second,
		provider: 3_200_000,
		export:   3_000_000,
		flights:  3_000_000, lineItems: 60_000,
		trees: 20, draws: 50,
		serving: 5 * time.Second,
	}
}

func fullSizes() sizes {
	s := defaultSizes()
	s.name, s.largeTable, s.iavl, s.kvLimit = "full", 3_200_000, s.segment, 800_000
	s.data = []int{400_000, 800_000, 1_600_000, 3_200_000}
	s.queries = append([]int{s.segment}, s.data...)
	return s
}
