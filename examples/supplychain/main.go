// Command supplychain records shipments, corrects one, adds a field, and proves a query to an auditor.
// main.mjs does the same in JavaScript. It needs a devnet's environment, and the mnemonic of an account with coins:
//
//	MNEMONIC='...' go run ./examples/supplychain
package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/writer"
)

// question finds shipments by time and amount. A correction is a newer row of the same shipment, so it skips rows that have one.
const question = `SELECT shipment, amount, carrier FROM shipments AS s
WHERE shipped BETWEEN $1 AND $2 AND amount > $3
  AND NOT EXISTS (SELECT 1 FROM shipments WHERE shipment = s.shipment AND _id > s._id)
ORDER BY shipment`

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatalf("%q", err)
	}
}

func run(ctx context.Context, out io.Writer) error {
	if err := write(ctx); err != nil {
		return err
	}
	proof, err := prove(ctx)
	if err != nil {
		return err
	}
	return audit(ctx, proof, out)
}

func write(ctx context.Context) error {
	w, err := writer.Connect(ctx, writer.Options{
		Node: os.Getenv("EVECAD_NODE"), GasPrices: os.Getenv("EVECAD_GAS_PRICES"), Mnemonic: os.Getenv("MNEMONIC"),
	})
	if err != nil {
		return err
	}
	defer w.Close()

	err = w.Create(ctx, "shipments", []object.Field{
		{Name: "shipment", Type: object.TypeString},
		{Name: "shipped", Type: object.TypeTime},
		{Name: "amount", Type: object.TypeNumber},
	}, []string{"shipped"}, []string{"shipment"})
	if err != nil {
		return err
	}
	err = w.Append(ctx, "shipments",
		writer.Row{"shipment": "S1", "shipped": "2030-03-02", "amount": 1200},
		writer.Row{"shipment": "S2", "shipped": "2030-03-09", "amount": 9000},
		writer.Row{"shipment": "S3", "shipped": "2030-04-01", "amount": 4000})
	if err != nil {
		return err
	}
	// S2 was worth 90, not 9000. Under a key, the correction lands once however often it is sent.
	if _, err := w.AppendOnce(ctx, "shipments", "S2/2", writer.Row{"shipment": "S2", "shipped": "2030-03-09", "amount": 90}); err != nil {
		return err
	}
	if err := w.AddFields(ctx, "shipments", object.Field{Name: "carrier", Type: object.TypeString}); err != nil {
		return err
	}
	return w.Append(ctx, "shipments", writer.Row{"shipment": "S4", "shipped": "2030-03-20", "amount": 2500.5, "carrier": "Northwind"})
}

// prove asks for March's shipments above 1000, and returns the answer's proof.
func prove(ctx context.Context) (io.Reader, error) {
	c, err := client.Open(os.Getenv("EVECA_HOME"), client.Options{})
	if err != nil {
		return nil, err
	}
	defer c.Close()

	var proof bytes.Buffer
	result, err := c.Query(ctx, question, client.QueryOptions{Parameters: []any{"2030-03-01", "2030-03-31", 1000}, Proof: &proof})
	if err != nil {
		return nil, err
	}
	return &proof, printRows(io.Discard, result)
}

// audit is the auditor's side. It trusts the chain's headers, and not whoever made the proof.
func audit(ctx context.Context, proof io.Reader, out io.Writer) error {
	c, err := client.Open(os.Getenv("EVECA_HOME"), client.Options{})
	if err != nil {
		return err
	}
	defer c.Close()

	result, err := c.Verify(ctx, proof)
	if err != nil {
		return err
	}
	// The rows mean something only with the question that they answer.
	fmt.Fprintf(out, "%q\n", result.SQL)
	for i, parameter := range result.Parameters {
		fmt.Fprintf(out, "$%d = %q\n", i+1, parameter.Text)
	}
	return printRows(out, result)
}

func printRows(out io.Writer, result *client.Result) error {
	defer result.Close()
	for row, err := range result.Rows() {
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%q\n", row)
	}
	return nil
}
