package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/version"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// createCommand holds the flags of the create command.
type createCommand struct {
	schemaFlags
	fields  []string
	writers []string
	open    bool
}

// CreateCommand returns the command that creates an empty dataset.
func CreateCommand() *cobra.Command {
	c := &createCommand{}
	cmd := &cobra.Command{
		Use:   "create NAME",
		Short: "Create an empty dataset",
		Long:  "Create an empty dataset, and burn the fees for it and its indexes. add-field adds fields later, and none can be changed or removed.",
		Example: strings.ReplaceAll(`  APP tx dataset create readings --field sensor=string --field celsius=number --index sensor,celsius --from alice
  APP tx dataset create flights --schema flights.schema.json --open --from alice`, "APP", version.AppName),
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cmd.SilenceUsage = true
			clientCtx, err := client.GetClientTxContext(cmd)
			if err != nil {
				return err
			}
			if err := checkFeeFlags(cmd.Flags()); err != nil {
				return err
			}
			msg, err := c.message(args[0], clientCtx.FromAddress)
			if err != nil {
				return err
			}
			return tx.GenerateOrBroadcastTxCLI(clientCtx, cmd.Flags(), msg)
		},
	}
	flags.AddTxFlagsToCmd(cmd)
	c.register(cmd.Flags())
	cmd.Flags().StringArrayVar(&c.fields, "field", nil, "`NAME=TYPE` adds a number, time, string or keywords field (repeatable)")
	cmd.Flags().StringSliceVar(&c.writers, "writer", nil, "let this `ADDRESS` append, beside the owner (repeatable)")
	cmd.Flags().BoolVar(&c.open, "open", false, "let anyone append")
	cmd.MarkFlagsOneRequired("field", "schema")
	cmd.MarkFlagsMutuallyExclusive("field", "schema")
	return cmd
}

func (c *createCommand) message(name string, owner sdk.AccAddress) (*types.MsgCreate, error) {
	if owner.Empty() {
		return nil, errNoKey
	}
	saved, err := c.readSchemaFile()
	if err != nil {
		return nil, err
	}
	for _, text := range c.fields {
		field, err := ParseField(text)
		if err != nil {
			return nil, fmt.Errorf("--field %q: %w", text, err)
		}
		saved.fields = append(saved.fields, field)
	}
	schema, err := object.NewSchema(name, saved.fields)
	if err != nil {
		return nil, err
	}
	indexes, err := c.resolveIndexes(schema, saved)
	if err != nil {
		return nil, err
	}
	for _, writer := range c.writers {
		if _, err := sdk.AccAddressFromBech32(writer); err != nil {
			return nil, fmt.Errorf("--writer %q: %w", writer, err)
		}
	}
	d := types.Dataset{Name: name, Fields: types.FieldsFrom(saved.fields), Indexes: indexes, Writers: c.writers}
	return &types.MsgCreate{Owner: owner.String(), Name: name, Fields: d.Fields, Indexes: indexes, Writers: c.writers, Open: c.open}, d.Validate()
}

// ParseField reads a field that is spelt NAME=TYPE.
func ParseField(text string) (object.Field, error) {
	at := strings.LastIndexAny(text, "=:")
	if at < 0 {
		return object.Field{}, errors.New("it needs the form NAME=TYPE")
	}
	typ, err := object.ParseType(text[at+1:])
	return object.Field{Name: text[:at], Type: typ}, err
}
