package gateway

import (
	"net/http"

	"github.com/eveca/eveca/internal/spool"
)

// maxQueryBytes bounds the JSON of a query. It has room for the longest statement with every byte escaped.
const maxQueryBytes = 1 << 20

// buffer holds an answer until it is whole, in memory or else in a temporary file.
type buffer struct {
	spool       spool.Spool
	size, limit int64
}

func (b *buffer) Write(p []byte) (int, error) {
	if b.size += int64(len(p)); b.size > b.limit {
		return 0, b.tooLarge()
	}
	return b.spool.Write(p)
}

func (b *buffer) tooLarge() error {
	return refuse(http.StatusUnprocessableEntity, "the answer is over %d bytes: ask for fewer rows, or raise --max-answer-bytes", b.limit)
}
