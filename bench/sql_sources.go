package main

import (
	"bytes"
	"context"
	"errors"
	"iter"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	sqlquery "github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/store/storetest"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// localSource does a provider's and a client's work for one dataset, with no network between
// them. It keeps nothing that it has verified.
type localSource struct {
	sqlquery.Dataset
	objects []object.Object
	trees   map[sqlquery.Tree]*ads.Tree
	// running has the running hash before each segment, and after the last.
	running []object.Hash
	// fetched counts the bytes of proofs and of scanned objects.
	fetched uint64
}

func newLocalSource(schema *object.Schema, indexes []*object.Index, objects []object.Object, segmentSize int) *localSource {
	s := &localSource{
		Dataset: sqlquery.Dataset{Schema: schema, Indexes: indexes},
		objects: objects, trees: map[sqlquery.Tree]*ads.Tree{}, running: []object.Hash{{}},
	}
	for run := range slices.Chunk(objects, segmentSize) {
		number, first, last := len(s.Segments), run[0].Stamps(), run[len(run)-1].Stamps()
		segment := sqlquery.Segment{First: first.ID, End: last.ID + 1, MinHeight: first.Height, MaxHeight: last.Height, MinTime: first.Time, MaxTime: last.Time}
		for n, index := range indexes {
			subject := storetest.Segment{Run: run}.Spec(index, uint32(n), len(run)).Subject()
			s.trees[sqlquery.Tree{Segment: number, Index: n}] = must(ads.Build(subject, ads.Slice(run)))
			segment.Covered = append(segment.Covered, segment.End)
		}
		running := s.running[number]
		for _, o := range run {
			running = object.Extend(running, schema.Hash(o))
		}
		s.Segments, s.running = append(s.Segments, segment), append(s.running, running)
	}
	return s
}

func (s *localSource) Page(_ context.Context, request sqlquery.PageRequest) (sqlquery.Page, error) {
	tree, size := s.trees[request.Tree], ads.Page{MaxEntries: int(request.MaxEntries), Descending: request.Descending}
	proof, cut, err := tree.ProveRanges(request.Ranges, size)
	check(err)
	covered, _, err := size.Split(request.Ranges, cut)
	check(err)
	s.fetched += uint64(len(proof))
	page := sqlquery.Page{Cut: cut}
	for _, entry := range must(ads.VerifyRanges(tree.Subject(), tree.Digest(), covered, proof)) {
		page.Objects = append(page.Objects, entry.Object)
	}
	return page, nil
}

func (s *localSource) Count(_ context.Context, name sqlquery.Tree, ranges []ads.Range) (uint64, error) {
	tree := s.trees[name]
	proof := must(tree.ProveCount(ranges))
	s.fetched += uint64(len(proof))
	return ads.VerifyCount(tree.Subject(), tree.Digest(), ranges, proof)
}

// Objects decodes and hashes a whole segment before it yields any of it, as the client does.
func (s *localSource) Objects(_ context.Context, scan sqlquery.Scan) iter.Seq2[object.Object, error] {
	return func(yield func(object.Object, error) bool) {
		segment, running := s.Segments[scan.Segment], s.running[scan.Segment]
		run := make([]object.Object, 0, segment.End-segment.First)
		for _, sent := range s.objects[segment.First:segment.End] {
			o := must(s.Schema.Decode(sent.Bytes()))
			run, running, s.fetched = append(run, o), object.Extend(running, s.Schema.Hash(o)), s.fetched+uint64(len(o.Bytes()))
		}
		if running != s.running[scan.Segment+1] {
			check(errors.New("a segment does not have its running hash"))
		}
		for _, o := range run {
			if !yield(o, nil) {
				return
			}
		}
	}
}

// chainRunner asks the real client, over loopback, of a node and a provider in this process. Each
// statement gets a new client that keeps no segments, so that no verified object comes from a cache.
func chainRunner(h *harness, objects int, picks []int) runner {
	const owner, rowsPerAppend = "alice", 4000
	ctx, data := context.Background(), must(paperdata.Generate(seed, objects))
	node := testnode.Start(h, testnode.Options{BlockTime: 100 * time.Millisecond, Genesis: func(g *testapp.Genesis) {
		params := &g.Dataset.Params
		params.SegmentObjects, params.CheckpointObjects = uint64(objects), uint64(objects)
		g.Challenge.Params.ResponseBlocks = 10_000
		g.Audit.Params.EndorseBlocks = 1 // it has no watcher, so the fallback makes digests exact
	}})
	load := func(schema *object.Schema, indexes []string, rows [][]byte) {
		create := &datasettypes.MsgCreate{Owner: node.Address(owner).String(), Name: schema.Dataset(), Fields: datasettypes.FieldsFrom(schema.Fields())}
		for _, fields := range indexes {
			create.Indexes = append(create.Indexes, datasettypes.Index{Fields: strings.Split(fields, ",")})
		}
		node.MustSend(owner, create)
		for part := range slices.Chunk(rows, rowsPerAppend) {
			node.MustSend(owner, &datasettypes.MsgAppend{Sender: create.Owner, Dataset: create.Name, EncodedRows: part})
		}
	}
	picked := must(object.NewSchema("picks", pickFields))
	load(picked, nil, pickRows(picked, picks))
	load(data.Schema, paperdata.IndexNames()[:sqlIndexes], data.Rows())
	testprovider.Start(h, node, testprovider.Options{Change: func(o *provider.Options) { o.Config.Provider.Datasets = []string{paperdata.Dataset} }})

	platform := client.HomePlatform(h.TempDir(), nil)
	must(platform.Init(ctx, client.InitOptions{
		Options: client.Options{Node: node.URL, PrivateProviders: true},
		Root:    must(client.GenesisRoot(bytes.NewReader(must(os.ReadFile(node.GenesisFile))))),
	}))
	ask := func(text string, options client.QueryOptions) (c sqlCost) {
		lightClient := must(platform.Open(client.Options{Node: node.URL, MaxCacheBytes: -1}))
		defer lightClient.Close()
		result := must(lightClient.Query(ctx, text, options))
		for row, err := range result.Rows() {
			check(err)
			c.rows = append(c.rows, firstCells(row))
		}
		check(result.Close())
		return c
	}
	ask("SELECT COUNT(*), 1 FROM "+paperdata.Dataset, client.QueryOptions{Wait: 20 * time.Minute})
	node.WaitBlocks(2)
	return func(text string) sqlCost { return ask(text, client.QueryOptions{MemoryBytes: sqlMemory}) }
}
