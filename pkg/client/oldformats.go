package client

import (
	"fmt"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// The statement of a saved proof of format 1 or 2 keeps the meaning that it had then (query.ParseOld).
// Anyone can still write such a file, so this file keeps that meaning from passing for today's.

// lastOldFormat is the last format whose statements query.ParseOld reads.
const lastOldFormat = 2

// checkOldStatement refuses an old proof of the chain's history, which no release that wrote
// such files could read. It could show that a transaction is absent by spelling its hash in lower case.
func checkOldStatement(r request, format int) error {
	for _, name := range r.statement.Datasets() {
		if format <= lastOldFormat && strings.HasPrefix(name, object.HistoryPrefix) {
			return malformed("its format, %d, is older than the dataset %s", format, name)
		}
	}
	return nil
}

// oldMeaningNotes returns what a reader must know of a proof's statement, beside its text.
func oldMeaningNotes(format int) []string {
	if format > lastOldFormat {
		return nil
	}
	return []string{fmt.Sprintf("this proof has format %d, so its query means what it did in that release: a hash equals only "+
		"its own spelling, a backslash in LIKE escapes nothing, and a difference of dates is an interval", format)}
}
