package autocmd

import (
	"encoding/base64"
	"fmt"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/types/query"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"
)

const paginationField = "pagination"

func (b Builder) queryCommand(method protoreflect.MethodDescriptor, options *autocliv1.RpcCommandOptions) (*cobra.Command, error) {
	cmd := newCommand(method, options)
	flags.AddQueryFlagsToCmd(cmd)
	flags.AddKeyringFlags(cmd.Flags())
	paged := method.Input().Fields().ByName(paginationField) != nil
	if paged {
		flags.AddPaginationFlagsToCmd(cmd, "results")
	}
	form, err := b.newForm(cmd, method.Input(), options, paginationField)
	if err != nil {
		return nil, err
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		clientCtx, err := client.GetClientQueryContext(cmd)
		if err != nil {
			return err
		}
		fields := object{}
		if paged {
			if fields[paginationField], err = pageRequest(cmd); err != nil {
				return err
			}
		}
		request, err := form.fill(clientCtx, args, fields)
		if err != nil {
			return err
		}
		response, err := call(cmd, clientCtx, method, request)
		if err != nil {
			return err
		}
		defer mentionNextPage(cmd, response)
		return Print(clientCtx, response)
	}
	return cmd, nil
}

func call(cmd *cobra.Command, clientCtx client.Context, method protoreflect.MethodDescriptor, request gogoproto.Message) (gogoproto.Message, error) {
	response, err := newMessage(method.Output())
	if err != nil {
		return nil, err
	}
	route := fmt.Sprintf("/%s/%s", method.Parent().FullName(), method.Name())
	return response, clientCtx.Invoke(cmd.Context(), route, request, response)
}

// pageRequest reads the page key in base64, as answers print it.
func pageRequest(cmd *cobra.Command) (*query.PageRequest, error) {
	page, err := client.ReadPageRequest(cmd.Flags())
	if err != nil {
		return nil, err
	}
	if page.Key, err = base64.StdEncoding.DecodeString(string(page.Key)); err != nil {
		return nil, fmt.Errorf("--%s must be the next_key of an earlier answer: %w", flags.FlagPageKey, err)
	}
	return page, nil
}

func mentionNextPage(cmd *cobra.Command, response gogoproto.Message) {
	paged, ok := response.(interface{ GetPagination() *query.PageResponse })
	if !ok {
		return
	}
	if key := paged.GetPagination().GetNextKey(); len(key) > 0 {
		cmd.PrintErrf("There is more: repeat with --%s %s\n", flags.FlagPageKey, base64.StdEncoding.EncodeToString(key))
	}
}
