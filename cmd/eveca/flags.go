package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/cmd/eveca/internal/output"
	"github.com/eveca/eveca/pkg/object"
)

// formatFlag is -o, with one of a few values.
type formatFlag struct {
	value   output.Format
	allowed []string
}

// addFormatFlag offers table, JSON and any further formats.
func addFormatFlag(cmd *cobra.Command, further ...string) *formatFlag {
	f := &formatFlag{output.Aligned, slices.Concat([]string{string(output.Aligned)}, further, []string{string(output.JSON)})}
	cmd.Flags().VarP(f, "output", "o", "output format")
	return f
}

func (f *formatFlag) String() string { return string(f.value) }

func (f *formatFlag) Type() string { return strings.Join(f.allowed, "|") }

func (f *formatFlag) Set(text string) error {
	if !slices.Contains(f.allowed, text) {
		return fmt.Errorf("want one of %s", strings.Join(f.allowed, ", "))
	}
	f.value = output.Format(text)
	return nil
}

// rowFlags choose how rows are written.
type rowFlags struct {
	output *formatFlag
	raw    bool
}

func addRowFlags(cmd *cobra.Command) *rowFlags {
	f := &rowFlags{output: addFormatFlag(cmd, string(output.CSV))}
	cmd.Flags().BoolVar(&f.raw, "raw", false, "in CSV, leave control characters and formulas as they are")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.raw && f.output.value != output.CSV {
			return errors.New("--raw needs -o csv (JSON always holds the exact text)")
		}
		return nil
	}
	return f
}

func (f *rowFlags) format() output.Format {
	if f.raw {
		return output.RawCSV
	}
	return f.output.value
}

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

// oneArgument is cobra.ExactArgs(1), with an error that names what is wanted.
func oneArgument(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("want one argument, %s, but got %d", what, len(args))
		}
		return nil
	}
}
