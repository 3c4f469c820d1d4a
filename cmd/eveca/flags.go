package main

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// hashFlag is a block hash in hex.
type hashFlag []byte

func (h *hashFlag) String() string { return hex.EncodeToString(*h) }

func (*hashFlag) Type() string { return "HASH" }

func (h *hashFlag) Set(text string) error {
	hash, err := hex.DecodeString(strings.TrimPrefix(text, "0x"))
	if err != nil || len(hash) != object.HashSize {
		return fmt.Errorf("want %d hex digits", 2*object.HashSize)
	}
	*h = hash
	return nil
}
