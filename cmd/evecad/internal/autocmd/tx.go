package autocmd

import (
	"errors"
	"fmt"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	msgv1 "cosmossdk.io/api/cosmos/msg/v1"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/tx"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

func (b Builder) txCommand(method protoreflect.MethodDescriptor, options *autocliv1.RpcCommandOptions) (*cobra.Command, error) {
	cmd := newCommand(method, options)
	flags.AddTxFlagsToCmd(cmd)
	var proposal *proposalFlags
	if options.GovProposal {
		proposal = addProposalFlags(cmd)
	}
	signer, err := signerField(method.Input())
	if err != nil {
		return nil, err
	}
	form, err := b.newForm(cmd, method.Input(), options, string(signer.Name()))
	if err != nil {
		return nil, err
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		clientCtx, err := signingContext(cmd)
		if err != nil {
			return err
		}
		from := clientCtx.FromAddress.String()
		if proposal != nil {
			from = b.Authority
		} else if scalarOf(signer) == "cosmos.ValidatorAddressString" {
			from = operator(clientCtx.FromAddress)
		}
		msg, err := form.fill(clientCtx, args, object{string(signer.Name()): from})
		if err != nil {
			return err
		}
		if proposal != nil {
			return proposal.submit(cmd, clientCtx, msg, string(method.Input().FullName()))
		}
		return tx.GenerateOrBroadcastTxCLI(clientCtx, cmd.Flags(), msg)
	}
	return cmd, nil
}

func signingContext(cmd *cobra.Command) (client.Context, error) {
	clientCtx, err := client.GetClientTxContext(cmd)
	if err == nil && clientCtx.FromAddress.Empty() {
		err = errors.New("name the key that signs with --from")
	}
	return clientCtx, err
}

func signerField(message protoreflect.MessageDescriptor) (protoreflect.FieldDescriptor, error) {
	if names, _ := proto.GetExtension(message.Options(), msgv1.E_Signer).([]string); len(names) == 1 {
		if field := message.Fields().ByName(protoreflect.Name(names[0])); field != nil {
			return field, nil
		}
	}
	return nil, fmt.Errorf("%s does not name one signer", message.FullName())
}
