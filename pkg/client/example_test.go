package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/eveca/eveca/pkg/client"
)

func Example() {
	if err := printDelays(context.Background(), "/var/lib/myapp/eveca"); err != nil {
		log.Fatal(err)
	}
}

func printDelays(ctx context.Context, home string) error {
	c, err := client.Open(home, client.Options{Warn: func(err error) { log.Printf("%q", err) }})
	if err != nil {
		return err
	}
	defer c.Close()

	result, err := c.Query(ctx, "SELECT date, delay FROM flights WHERE origin = 'SFO' AND delay > 60", client.QueryOptions{})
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
		fmt.Println(row[0], row[1])
	}
	summary := result.Summary()
	fmt.Println("as of block", summary.Height, "with assurance", summary.Assurance)
	return nil
}

func ExampleInit() {
	genesis, err := os.Open("genesis.json")
	if err != nil {
		log.Fatal(err)
	}
	root, err := client.GenesisRoot(genesis)
	if err := errors.Join(err, genesis.Close()); err != nil {
		log.Fatal(err)
	}
	header, err := client.Init(context.Background(), "/var/lib/myapp/eveca", client.InitOptions{
		Options: client.Options{Node: "http://localhost:26657"},
		Root:    root,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("trusting", header.ChainID, "at block", header.Height)
}
