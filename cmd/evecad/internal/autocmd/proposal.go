package autocmd

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"
)

const paramsField = "params"

const paramsHelp = `Propose to governance that this module's parameters change.

Name what changes with flags, or with a JSON object or a file that holds one. The rest keep
today's values. The deposit defaults to the least that starts the vote.`

type proposalFlags struct {
	title, summary, metadata, deposit string
	expedited                         bool
}

func addProposalFlags(cmd *cobra.Command) *proposalFlags {
	var p proposalFlags
	cmd.Flags().StringVar(&p.title, "title", "", "title of the proposal")
	cmd.Flags().StringVar(&p.summary, "summary", "", "summary of the proposal")
	cmd.Flags().StringVar(&p.metadata, "metadata", "", "metadata of the proposal, such as a link")
	cmd.Flags().StringVar(&p.deposit, "deposit", "", "coins to put down (default: the least that starts the vote)")
	cmd.Flags().BoolVar(&p.expedited, "expedited", false, "ask for the shorter vote, with its higher deposit and threshold")
	return &p
}

func (p *proposalFlags) submit(cmd *cobra.Command, clientCtx client.Context, msg sdk.Msg, summary string) error {
	deposit, err := p.coins(cmd, clientCtx)
	if err != nil {
		return err
	}
	title := cmp.Or(p.title, cmd.Parent().Name()+": "+cmd.Name())
	proposal, err := govv1.NewMsgSubmitProposal([]sdk.Msg{msg}, deposit, clientCtx.FromAddress.String(),
		p.metadata, title, cmp.Or(p.summary, summary), p.expedited)
	if err != nil {
		return err
	}
	return tx.GenerateOrBroadcastTxCLI(clientCtx, cmd.Flags(), proposal)
}

func (p *proposalFlags) coins(cmd *cobra.Command, clientCtx client.Context) (sdk.Coins, error) {
	if p.deposit != "" {
		coins, err := sdk.ParseCoinsNormalized(p.deposit)
		if err != nil {
			return nil, fmt.Errorf("--deposit: %w", err)
		}
		return coins, nil
	}
	if clientCtx.Offline {
		return nil, errors.New("--offline needs --deposit")
	}
	response, err := govv1.NewQueryClient(clientCtx).Params(cmd.Context(), &govv1.QueryParamsRequest{})
	if err != nil {
		return nil, fmt.Errorf("read the least deposit: %w", err)
	}
	if p.expedited {
		return response.GetParams().GetExpeditedMinDeposit(), nil
	}
	return response.GetParams().GetMinDeposit(), nil
}

// paramsCommand proposes an UpdateParams. The message replaces every parameter, so it starts
// from the chain's.
func (b Builder) paramsCommand(method protoreflect.MethodDescriptor, options *autocliv1.RpcCommandOptions, queries string) (*cobra.Command, error) {
	options = &autocliv1.RpcCommandOptions{
		Use: "update-params [JSON|FILE]", Alias: []string{"update-params-proposal"},
		Short: "Propose new parameters to governance", Long: paramsHelp, FlagOptions: options.FlagOptions,
	}
	cmd := newCommand(method, options)
	flags.AddTxFlagsToCmd(cmd)
	proposal := addProposalFlags(cmd)
	form, err := b.newForm(cmd, method.Input(), options, "authority")
	if err != nil {
		return nil, err
	}
	cmd.Args = argCount(0, 1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && len(form.given()) == 0 {
			return errors.New("name at least one parameter to change; --help lists them")
		}
		clientCtx, err := signingContext(cmd)
		if err != nil {
			return err
		}
		params, err := startingParams(cmd, clientCtx, queries, args)
		if err != nil {
			return err
		}
		msg, err := form.fill(clientCtx, nil, paramsRequest(method.Input(), params, b.Authority))
		if err != nil {
			return err
		}
		if err := validateParams(msg); err != nil {
			return fmt.Errorf("the chain would refuse these parameters: %w", err)
		}
		return proposal.submit(cmd, clientCtx, msg, describeChanges(form))
	}
	return cmd, nil
}

// startingParams returns the chain's parameters, overlaid with the JSON argument if there is one.
func startingParams(cmd *cobra.Command, clientCtx client.Context, queries string, args []string) (object, error) {
	var given object
	var err error
	if len(args) > 0 {
		if given, err = readJSON(args[0]); err != nil {
			return nil, err
		}
		// This is how `query MODULE params` prints them.
		if inner, ok := given[paramsField].(object); ok {
			given = inner
		}
	}
	if clientCtx.Offline {
		if given == nil {
			return nil, errors.New("--offline needs every parameter, as JSON")
		}
		return given, nil
	}
	params, err := currentParams(cmd, clientCtx, queries)
	if err != nil {
		return nil, fmt.Errorf("read the current parameters: %w", err)
	}
	overlay(params, given)
	return params, nil
}

func currentParams(cmd *cobra.Command, clientCtx client.Context, queries string) (object, error) {
	service, err := findService(queries)
	if err != nil {
		return nil, err
	}
	method := service.Methods().ByName("Params")
	if method == nil {
		return nil, fmt.Errorf("%s has no Params method", queries)
	}
	request, err := newMessage(method.Input())
	if err != nil {
		return nil, err
	}
	response, err := call(cmd, clientCtx, method, request)
	if err != nil {
		return nil, err
	}
	text, err := clientCtx.Codec.MarshalJSON(response)
	if err != nil {
		return nil, err
	}
	answer, err := readJSON(string(text))
	if err != nil {
		return nil, err
	}
	params, ok := answer[paramsField].(object)
	if !ok {
		return nil, errors.New("the node's answer has none")
	}
	return params, nil
}

func overlay(base, changes object) {
	for name, change := range changes {
		inner, nested := change.(object)
		if old, ok := base[name].(object); ok && nested {
			overlay(old, inner)
		} else {
			base[name] = change
		}
	}
}

func paramsRequest(message protoreflect.MessageDescriptor, params object, authority string) object {
	if message.Fields().ByName(paramsField) != nil {
		return object{"authority": authority, paramsField: params}
	}
	// The consensus module's message holds its parameters directly, but for the app's version.
	delete(params, "version")
	params["authority"] = authority
	return params
}

// validateParams runs the module's own check now. Governance would run it only after the vote.
func validateParams(msg sdk.Msg) error {
	field := reflect.ValueOf(msg).Elem().FieldByName("Params")
	if !field.IsValid() {
		return nil
	}
	switch params := field.Addr().Interface().(type) {
	case interface{ Validate() error }:
		return params.Validate()
	case interface{ ValidateBasic() error }:
		return params.ValidateBasic()
	}
	return nil
}

func describeChanges(f *form) string {
	var changes []string
	for _, in := range f.given() {
		changes = append(changes, fmt.Sprintf("Set %s to %s.", strings.TrimPrefix(in.path, paramsField+"."), in))
	}
	return cmp.Or(strings.Join(changes, " "), "Change the parameters.")
}
