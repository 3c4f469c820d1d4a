package autocmd

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"github.com/cosmos/cosmos-sdk/client"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// object is a message in its JSON form. Requests are built that way because only the JSON codec
// knows the SDK's custom types, such as decimals.
type object = map[string]any

// set stores a value under a dotted path.
func set(root object, path string, value any) {
	name, rest, nested := strings.Cut(path, ".")
	if !nested {
		root[name] = value
		return
	}
	child, ok := root[name].(object)
	if !ok {
		child = object{}
		root[name] = child
	}
	set(child, rest, value)
}

// input is one field, perhaps of a nested message, and the texts given for it. It is a pflag.Value.
type input struct {
	path   string
	name   string
	list   bool
	syntax syntax
	texts  []string
}

func (in *input) String() string { return strings.Join(in.texts, ",") }

func (in *input) Type() string { return in.syntax.kind }

func (in *input) Set(text string) error {
	if !in.list {
		in.texts = nil
	}
	in.texts = append(in.texts, text)
	return nil
}

func (in *input) value(clientCtx client.Context, texts []string) (any, error) {
	if !in.list {
		return in.syntax.parse(clientCtx, texts[0])
	}
	items, err := in.syntax.split(texts)
	if err != nil {
		return nil, err
	}
	values := make([]any, len(items))
	for i, item := range items {
		if values[i], err = in.syntax.parse(clientCtx, item); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// form maps a command's arguments and flags onto the fields of a request.
type form struct {
	message    protoreflect.MessageDescriptor
	positional []*input
	flags      []*input
}

// newForm declares the command's arguments and flags. The caller fills the fields in omit.
func (b Builder) newForm(cmd *cobra.Command, message protoreflect.MessageDescriptor, options *autocliv1.RpcCommandOptions, omit string) (*form, error) {
	f := &form{message: message, flags: b.inputs(message, "", omit, options.PositionalArgs)}
	least, most := 0, 0
	for _, arg := range options.PositionalArgs {
		i := slices.IndexFunc(f.flags, func(in *input) bool { return in.path == arg.ProtoField })
		if i < 0 {
			return nil, fmt.Errorf("%s has no field %s", message.FullName(), arg.ProtoField)
		}
		f.positional = append(f.positional, f.flags[i])
		f.flags = slices.Delete(f.flags, i, i+1)
		if most++; arg.Varargs {
			most = -1
		} else if !arg.Optional {
			least++
		}
	}
	cmd.Args = argCount(least, most)
	for _, in := range f.flags {
		if err := declare(cmd, in, options.FlagOptions[in.path]); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// inputs flattens a message: a nested one that has no syntax of its own gives an input per field,
// unless it is one of args. It is then given whole, as JSON.
func (b Builder) inputs(message protoreflect.MessageDescriptor, prefix, omit string, args []*autocliv1.PositionalArgDescriptor) []*input {
	var all []*input
	for i := range message.Fields().Len() {
		field := message.Fields().Get(i)
		path := prefix + string(field.Name())
		if path == omit {
			continue
		}
		syntax, ok := b.syntaxOf(field)
		if !ok && !slices.ContainsFunc(args, func(arg *autocliv1.PositionalArgDescriptor) bool { return arg.ProtoField == path }) {
			all = append(all, b.inputs(field.Message(), path+".", omit, args)...)
			continue
		}
		name := kebab(strings.TrimPrefix(path, paramsField+"."))
		all = append(all, &input{path: path, name: name, list: field.IsList(), syntax: syntax})
	}
	return all
}

func declare(cmd *cobra.Command, in *input, options *autocliv1.FlagOptions) error {
	in.name = cmp.Or(options.GetName(), in.name)
	if cmd.Flags().Lookup(in.name) != nil {
		return fmt.Errorf("field %s needs a flag name other than --%s, which is taken", in.path, in.name)
	}
	usage := cmp.Or(options.GetUsage(), strings.ReplaceAll(in.name, "-", " "))
	if in.syntax.hint != "" {
		usage += " (" + in.syntax.hint + ")"
	}
	if in.list {
		usage += "; repeat for more"
	}
	flag := cmd.Flags().VarPF(in, in.name, options.GetShorthand(), usage)
	if in.syntax.kind == "bool" {
		flag.NoOptDefVal, flag.DefValue = "true", "false"
	}
	return nil
}

// argCount allows from least to most arguments. A negative most is no limit.
func argCount(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("too few arguments; usage: %s", cmd.UseLine())
		case most >= 0 && len(args) > most:
			return fmt.Errorf("unexpected argument %q; usage: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

// fill writes what the user gave into request, and decodes it.
func (f *form) fill(clientCtx client.Context, args []string, request object) (gogoproto.Message, error) {
	for i, in := range f.positional[:min(len(args), len(f.positional))] {
		texts := args[i : i+1]
		if i == len(f.positional)-1 {
			texts = args[i:]
		}
		value, err := in.value(clientCtx, texts)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", in.name, err)
		}
		set(request, in.path, value)
	}
	for _, in := range f.given() {
		value, err := in.value(clientCtx, in.texts)
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", in.name, err)
		}
		set(request, in.path, value)
	}
	return decode(clientCtx, f.message, request)
}

// given returns the flags that the user set.
func (f *form) given() []*input {
	return slices.DeleteFunc(slices.Clone(f.flags), func(in *input) bool { return len(in.texts) == 0 })
}

func decode(clientCtx client.Context, descriptor protoreflect.MessageDescriptor, request object) (gogoproto.Message, error) {
	message, err := newMessage(descriptor)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	if err := clientCtx.Codec.UnmarshalJSON(text, message); err != nil {
		return nil, fmt.Errorf("not a valid %s: %w", descriptor.Name(), err)
	}
	return message, nil
}
