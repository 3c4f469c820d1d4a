// Command query runs one statement through the light client, and prints its verified rows.
// It needs a home that 'eveca init' has prepared. Further arguments are the values of $1, $2 and so on:
//
//	go run ./examples/query "$EVECA_HOME" 'SELECT * FROM transfers WHERE amount > $1 LIMIT 5' 1000
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/eveca/eveca/pkg/client"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: query HOME SQL [PARAMETER...]")
	}
	var parameters []any
	for _, text := range os.Args[3:] {
		parameters = append(parameters, text)
	}
	if err := printRows(context.Background(), os.Stdout, os.Args[1], os.Args[2], parameters...); err != nil {
		log.Fatalf("%q", err)
	}
}

func printRows(ctx context.Context, out io.Writer, home, sql string, parameters ...any) error {
	c, err := client.Open(home, client.Options{Warn: func(err error) { log.Printf("warning: %q", err) }})
	if err != nil {
		return err
	}
	defer c.Close()

	result, err := c.Query(ctx, sql, client.QueryOptions{Parameters: parameters})
	if lie, ok := errors.AsType[*client.VerificationError](err); ok {
		return fmt.Errorf("do not trust %s: %w", lie.From, lie.Err)
	}
	if err != nil {
		return err
	}
	defer result.Close()

	for row, err := range result.Rows() {
		if err != nil {
			return err // the rows so far are verified, but they are not all
		}
		fmt.Fprintf(out, "%q\n", row) // strangers wrote this text, so it is quoted
	}
	summary := result.Summary()
	fmt.Fprintf(out, "as of block %d, with assurance %s\n", summary.Height, summary.Assurance)
	return nil
}
