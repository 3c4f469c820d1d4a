package parquetfile

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"
)

// leafChunk is the part of one leaf that lies in one row group.
type leafChunk struct {
	parquet.ColumnChunk
	// widened is set if it is a 32-bit chunk that is decoded as 64 bits.
	widened bool
}

// cursor walks over the entries of one leaf in one row group.
type cursor struct {
	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	// ahead is the part of buffer that has been decoded and not yet taken.
	buffer, ahead []parquet.Value
	// widened is that of the open chunk.
	widened bool
}

func (c *cursor) open(chunk leafChunk) {
	if c.buffer == nil {
		c.buffer = make([]parquet.Value, 128)
	}
	c.pages, c.ahead, c.widened = chunk.Pages(), nil, chunk.widened
}

func (c *cursor) close() error {
	c.releasePage()
	return c.pages.Close()
}

func (c *cursor) releasePage() {
	parquet.Release(c.page)
	c.page, c.reader = nil, nil
}

// peek returns the next entry, or io.EOF. The entry is valid until the peek after its take.
func (c *cursor) peek() (*parquet.Value, error) {
	for len(c.ahead) == 0 {
		if err := c.fill(); err != nil {
			return nil, err
		}
	}
	return &c.ahead[0], nil
}

// take passes over the entry that peek returned.
func (c *cursor) take() { c.ahead = c.ahead[1:] }

func (c *cursor) fill() (err error) {
	if c.reader == nil {
		c.releasePage()
		if c.page, err = c.pages.ReadPage(); err != nil {
			return err
		}
		c.reader = c.page.Values()
	}
	n, err := c.reader.ReadValues(c.buffer)
	if c.ahead = c.buffer[:n]; c.widened {
		narrow(c.ahead)
	}
	switch {
	case errors.Is(err, io.EOF):
		c.reader = nil
		return nil
	case err == nil && n == 0:
		return io.ErrNoProgress
	default:
		return err
	}
}
