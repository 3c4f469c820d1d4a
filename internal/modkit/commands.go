package modkit

import (
	"strings"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/cosmos/cosmos-sdk/version"
)

// Command describes the command that calls one query or sends one message.
type Command struct {
	// Method is the name of the RPC method.
	Method string
	// Use, Short and Long are cobra's. Long is printed after Short.
	Use, Short, Long string
	// Args lists the fields that are positional. A last one that ends in "..." takes the rest.
	Args string
	// Example is a command line without the program's name.
	Example string
	Flags   Usage
	// FlagNames holds the name of each flag in Flags that is not named after its field.
	FlagNames map[string]string
	// Proposal is set if only governance may send the message, so that the command submits a proposal.
	Proposal bool
	// Skip leaves the method without a command.
	Skip bool
}

// Usage holds the help of each field that is a flag.
type Usage map[string]string

// TargetHelp explains the arguments of a command that names a target.
const TargetHelp = `DATASET, INDEX and END name a tree: INDEX is a position in the dataset's list of indexes,
from 0, and END is the end of a checkpoint.`

// Commands returns a module's AutoCLI options: the given commands, and those that show and
// update its parameters. params holds the help of each parameter, and is nil for a module that has none.
func Commands(module string, queries, messages []Command, params Usage) *autocliv1.ModuleOptions {
	if params != nil {
		update := Command{Method: "UpdateParams", Flags: Usage{}}
		for field, help := range params {
			update.Flags["params."+field] = help
		}
		queries = append(queries, Command{Method: "Params", Short: "Show the module's parameters"})
		messages = append(messages, update)
	}
	return &autocliv1.ModuleOptions{
		Query: service("eveca."+module+".v1.Query", queries),
		Tx:    service("eveca."+module+".v1.Msg", messages),
	}
}

func service(fullName string, commands []Command) *autocliv1.ServiceCommandDescriptor {
	// A module may also have hand-written commands, which these then join.
	descriptor := &autocliv1.ServiceCommandDescriptor{Service: fullName, EnhanceCustomCommand: true}
	for _, c := range commands {
		options := &autocliv1.RpcCommandOptions{
			RpcMethod: c.Method, GovProposal: c.Proposal, Use: c.Use, Short: c.Short, Skip: c.Skip, FlagOptions: map[string]*autocliv1.FlagOptions{},
		}
		if c.Long != "" {
			options.Long = c.Short + ".\n\n" + c.Long
		}
		if c.Example != "" {
			options.Example = "  " + version.AppName + " " + c.Example
		}
		for arg := range strings.FieldsSeq(c.Args) {
			field, rest := strings.CutSuffix(arg, "...")
			options.PositionalArgs = append(options.PositionalArgs, &autocliv1.PositionalArgDescriptor{ProtoField: field, Varargs: rest})
		}
		for field, help := range c.Flags {
			options.FlagOptions[field] = &autocliv1.FlagOptions{Name: c.FlagNames[field], Usage: help}
		}
		descriptor.RpcCommandOptions = append(descriptor.RpcCommandOptions, options)
	}
	return descriptor
}
