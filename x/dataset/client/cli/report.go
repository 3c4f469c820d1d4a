package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/cosmos/cosmos-sdk/client/flags"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/internal/importer"
)

// reporter writes an import's result to out, and all else to log.
type reporter struct {
	out, log io.Writer
	format   string
}

// costReport is an importer.Cost as JSON.
type costReport struct {
	Rows         uint64 `json:"rows"`
	Bytes        uint64 `json:"bytes"`
	Transactions uint64 `json:"transactions"`
	Gas          uint64 `json:"gas"`
	Fees         string `json:"fees"`
	Burned       string `json:"burned"`
}

func newCostReport(c importer.Cost) costReport {
	return costReport{c.Rows, c.Bytes, c.Transactions, c.Gas, c.Fees.String(), c.Burned.String()}
}

func (r reporter) note(text string) { fmt.Fprintln(r.log, "note:", text) }

// plan shows what is about to happen.
func (r reporter) plan(request importer.Request, p *importer.Plan) error {
	rows := request.Rows
	name, cost := rows.Schema().Dataset(), p.Cost
	if request.OnlyNew && !p.Creates {
		fmt.Fprintf(r.log, "Leave out %s of %s, which %s already holds.\n", count(p.Done), plural(rows.Len(), "row"), name)
	}
	if cost.Transactions == 0 {
		return nil
	}
	if p.Creates {
		fmt.Fprintf(r.log, "Create dataset %s:\n%s", name, fieldTable(rows.Schema().Fields()))
	} else {
		fmt.Fprintf(r.log, "Dataset %s holds %s.\n", name, plural(p.Objects, "object"))
	}
	if len(p.NewFields) > 0 {
		fmt.Fprintf(r.log, "Add %s, null in the rows that it holds:\n%s", plural(uint64(len(p.NewFields)), "field"), fieldTable(p.NewFields))
	}
	for _, index := range p.NewIndexes {
		fmt.Fprintf(r.log, "Add the index %s.\n", index.Describe())
	}
	if p.Done > 0 && cost.Rows > 0 && !request.OnlyNew {
		fmt.Fprintf(r.log, "Resume an earlier import of these rows, which appended %s of %s.\n", count(p.Done), count(rows.Len()))
	}
	first, err := p.First(previewRows)
	if err != nil {
		return err
	}
	fmt.Fprint(r.log, preview(rows.Schema().Fields(), first))
	fmt.Fprintf(r.log, "Append %s (%s).\n", plural(cost.Rows, "row"), plural(cost.Bytes, "byte"))
	fmt.Fprintf(r.log, "Cost: %s, %s gas, %s in fees and %s burned.\n",
		plural(cost.Transactions, "transaction"), count(cost.Gas), coins(cost.Fees), coins(cost.Burned))
	return nil
}

// changedRows says that --only-new cannot tell a row that changed from a new one.
func (r reporter) changedRows(rows *importer.Rows, p *importer.Plan) {
	if p.Others > 0 && p.Cost.Rows > 0 {
		r.note(fmt.Sprintf("%s holds %s that this export lacks. A row that has changed is appended as a new one, and the old one stays",
			rows.Schema().Dataset(), plural(p.Others, "row")))
	}
}

func (r reporter) alreadyImported(rows *importer.Rows, nextCopy uint64) {
	fmt.Fprintf(r.log, "This key has already imported these rows into %s. To append them again on purpose, add --copy %d.\n",
		rows.Schema().Dataset(), nextCopy)
}

// dryRun prints a schema file.
func (r reporter) dryRun(rows *importer.Rows, p *importer.Plan) error {
	file := schemaFile{Indexes: []schemaIndex{}, Cost: newCostReport(p.Cost)}
	for _, field := range rows.Schema().Fields() {
		file.Fields = append(file.Fields, schemaField{field.Name, field.Type.String()})
	}
	for _, index := range p.Indexes {
		file.Indexes = append(file.Indexes, schemaIndex(index))
	}
	fmt.Fprintln(r.log, "This is a dry run: nothing is sent.")
	encoder := json.NewEncoder(r.out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(file)
}

// result reports a finished import.
func (r reporter) result(request importer.Request, p *importer.Plan) (err error) {
	rows := request.Rows
	name := rows.Schema().Dataset()
	switch {
	case r.format == flags.OutputFormatJSON:
		err = json.NewEncoder(r.out).Encode(struct {
			Dataset  string `json:"dataset"`
			Created  bool   `json:"created"`
			Rows     uint64 `json:"rows"`
			Appended uint64 `json:"appended"`
		}{name, p.Creates, rows.Len(), p.Cost.Rows})
	case p.Cost.Rows == 0:
		_, err = fmt.Fprintf(r.out, "Appended no rows to %s.\n", name)
	case request.OnlyNew:
		_, err = fmt.Fprintf(r.out, "Imported %s into %s.\n", plural(p.Cost.Rows, "new row"), name)
	default:
		_, err = fmt.Fprintf(r.out, "Imported %s into %s.\n", plural(rows.Len(), "row"), name)
	}
	return err
}

func fieldTable(fields []object.Field) string {
	width := 0
	for _, field := range fields {
		width = max(width, len([]rune(field.Name)))
	}
	var table strings.Builder
	for _, field := range fields {
		fmt.Fprintf(&table, "  %-*s  %s\n", width, field.Name, field.Type)
	}
	return table.String()
}

func describeFields(fields []object.Field) string {
	described := make([]string, len(fields))
	for i, field := range fields {
		described[i] = fmt.Sprintf("%q (%s)", field.Name, field.Type)
	}
	return strings.Join(described, ", ")
}

func count(n uint64) string { return message.NewPrinter(language.English).Sprint(n) }

func plural(n uint64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return count(n) + " " + noun + "s"
}

func coins(amount sdk.Coins) string {
	if amount.IsZero() {
		return "nothing"
	}
	return amount.String()
}
