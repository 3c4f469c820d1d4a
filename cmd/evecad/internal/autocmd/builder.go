// Package autocmd makes query and transaction commands from protobuf service descriptors.
//
// Names, help and positional arguments come in the form that SDK modules publish as their
// AutoCLIOptions. Every other field of a request becomes a flag.
package autocmd

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"github.com/cosmos/cosmos-sdk/client"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// MethodAnnotation is the cobra annotation that holds the full name of a command's method.
const MethodAnnotation = "method"

// Spelling is a shorter way than JSON to write one message type.
type Spelling struct {
	// Kind names the spelling in help.
	Kind string
	// Parse returns a value that encodes as the message's JSON.
	Parse func(text string) (any, error)
}

// Builder makes commands.
type Builder struct {
	// Authority is the address of governance, which signs the messages inside proposals.
	Authority string
	// Spellings is keyed by the full names of messages.
	Spellings map[protoreflect.FullName]Spelling
}

// AddQueries gives parent a command for every query of the module that is not skipped.
func (b Builder) AddQueries(parent *cobra.Command, module *autocliv1.ModuleOptions) error {
	service, err := findService(module.Query.GetService())
	if err != nil {
		return err
	}
	for i := range service.Methods().Len() {
		method := service.Methods().Get(i)
		options := &autocliv1.RpcCommandOptions{Short: "Call " + string(method.FullName())}
		for _, listed := range module.Query.RpcCommandOptions {
			if listed.RpcMethod == string(method.Name()) {
				options = listed
			}
		}
		if options.Skip {
			continue
		}
		cmd, err := b.queryCommand(method, options)
		if err != nil {
			return fmt.Errorf("%s: %w", method.FullName(), err)
		}
		parent.AddCommand(cmd)
	}
	return nil
}

// AddTransactions gives parent a command for every message that the module lists, unless
// parent has one of that name already.
func (b Builder) AddTransactions(parent *cobra.Command, module *autocliv1.ModuleOptions) error {
	service, err := findService(module.Tx.GetService())
	if err != nil {
		return err
	}
	for _, options := range module.Tx.RpcCommandOptions {
		method := service.Methods().ByName(protoreflect.Name(options.RpcMethod))
		if method == nil {
			return fmt.Errorf("%s has no method %s", service.FullName(), options.RpcMethod)
		}
		name := newCommand(method, options).Name()
		if options.Skip || slices.ContainsFunc(parent.Commands(), func(c *cobra.Command) bool { return c.Name() == name }) {
			continue
		}
		var cmd *cobra.Command
		if method.Name() == "UpdateParams" {
			cmd, err = b.paramsCommand(method, options, module.Query.GetService())
		} else {
			cmd, err = b.txCommand(method, options)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", method.FullName(), err)
		}
		parent.AddCommand(cmd)
	}
	return nil
}

// Group returns a command that only holds others, and fails on a name that it does not hold.
func Group(name, short string, aliases ...string) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: short, Aliases: aliases,
		DisableFlagParsing: true, SuggestionsMinimumDistance: 2, RunE: client.ValidateCmd,
	}
}

func newCommand(method protoreflect.MethodDescriptor, options *autocliv1.RpcCommandOptions) *cobra.Command {
	return &cobra.Command{
		Use:     cmp.Or(options.Use, kebab(string(method.Name()))),
		Aliases: options.Alias, Short: options.Short, Long: options.Long, Example: options.Example,
		Annotations: map[string]string{MethodAnnotation: string(method.FullName())},
	}
}

func findService(name string) (protoreflect.ServiceDescriptor, error) {
	descriptor, err := gogoproto.HybridResolver.FindDescriptorByName(protoreflect.FullName(name))
	if err != nil {
		return nil, fmt.Errorf("service %q: %w", name, err)
	}
	service, ok := descriptor.(protoreflect.ServiceDescriptor)
	if !ok {
		return nil, fmt.Errorf("%s is not a service", name)
	}
	return service, nil
}

// newMessage returns an empty value of the generated type, which the SDK's codec needs.
func newMessage(descriptor protoreflect.MessageDescriptor) (gogoproto.Message, error) {
	if goType := gogoproto.MessageType(string(descriptor.FullName())); goType != nil {
		if message, ok := reflect.New(goType.Elem()).Interface().(gogoproto.Message); ok {
			return message, nil
		}
	}
	return nil, fmt.Errorf("no Go type is registered for %s", descriptor.FullName())
}

// kebab turns AddIndex, and block.max_gas, into add-index and block-max-gas.
func kebab(name string) string {
	var out strings.Builder
	previous := rune(0)
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			out.WriteByte('-')
		}
		if r == '_' || r == '.' {
			r = '-'
		}
		out.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return out.String()
}
