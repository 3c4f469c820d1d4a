package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/eveca/eveca/testutil/paperdata"
)

// record is a row of the paper's data in plain Go values, for the peers and for checking answers.
type record struct {
	amount   int
	category string
	tags     []string
}

// records returns the rows that paperdata.Generate makes into objects.
func records(count int) []record {
	g, all := must(paperdata.NewGenerator(seed)), make([]record, count)
	for i := range all {
		values := must(g.Values())
		all[i] = record{must(strconv.Atoi(values[0].String())), values[1].String(), values[2].Keywords()}
	}
	return all
}

// writeCSV returns the path of a file that holds the records, with semicolons between keywords.
func writeCSV(h *harness, all []record) string {
	file := must(os.Create(filepath.Join(h.TempDir(), "paper.csv")))
	w := csv.NewWriter(file)
	check(w.Write([]string{"amount", "category", "tags"}))
	for _, r := range all {
		check(w.Write([]string{strconv.Itoa(r.amount), r.category, strings.Join(r.tags, ";")}))
	}
	w.Flush()
	check(w.Error())
	check(file.Close())
	return file.Name()
}
