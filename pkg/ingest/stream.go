package ingest

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// peek returns the next n bytes, or fewer at the end of the file.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if errors.Is(err, io.EOF) {
		return head, nil
	}
	return head, err
}

// buffered returns the unread part of r's buffer. It is empty only at the end of the file.
func buffered(r *bufio.Reader) ([]byte, error) {
	return peek(r, max(r.Buffered(), 1))
}

// advance passes over bytes that were peeked at.
func advance(r *bufio.Reader, n int) {
	if _, err := r.Discard(n); err != nil {
		panic(fmt.Sprintf("ingest: skipping buffered bytes: %v", err))
	}
}

// lineCounter follows a stream whose lines end in LF, CRLF or CR.
type lineCounter struct {
	ended   int
	afterCR bool
}

func (c *lineCounter) line() int { return c.ended + 1 }

func (c *lineCounter) pass(text []byte) {
	if len(text) == 0 {
		return
	}
	c.ended += bytes.Count(text, []byte("\n"))
	if returns := bytes.Count(text, []byte("\r")); returns > 0 {
		c.ended += returns - bytes.Count(text, []byte("\r\n"))
	}
	if c.afterCR && text[0] == '\n' {
		c.ended--
	}
	c.afterCR = text[len(text)-1] == '\r'
}
