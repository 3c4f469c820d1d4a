package autocmd

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"cosmossdk.io/math"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/reflect/protoreflect"
	"gopkg.in/yaml.v3"

	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func testContext() client.Context {
	return client.Context{}.WithCodec(codec.NewProtoCodec(codectypes.NewInterfaceRegistry()))
}

// parse reads a command line into a message of like's type, whose named fields are positional.
func parse(t *testing.T, like gogoproto.Message, positional string, args ...string) (gogoproto.Message, error) {
	descriptor, err := gogoproto.HybridResolver.FindDescriptorByName(protoreflect.FullName(gogoproto.MessageName(like)))
	require.NoError(t, err)
	options := &autocliv1.RpcCommandOptions{}
	for field := range strings.FieldsSeq(positional) {
		options.PositionalArgs = append(options.PositionalArgs, &autocliv1.PositionalArgDescriptor{ProtoField: field})
	}
	cmd := &cobra.Command{Use: "test"}
	form, err := Builder{}.newForm(cmd, descriptor.(protoreflect.MessageDescriptor), options, "")
	require.NoError(t, err)
	if err := cmd.ParseFlags(args); err != nil {
		return nil, err
	}
	if err := cmd.ValidateArgs(cmd.Flags().Args()); err != nil {
		return nil, err
	}
	return form.fill(testContext(), cmd.Flags().Args(), object{})
}

func TestCommandLinesBecomeMessages(t *testing.T) {
	file := filepath.Join(t.TempDir(), "proof")
	require.NoError(t, os.WriteFile(file, []byte{0, 255}, 0o600))
	for name, test := range map[string]struct {
		positional string
		args       []string
		want       gogoproto.Message
	}{
		"nested fields and hex": {"target.dataset target.index target.end digest", []string{"d", "1", "18446744073709551615", "0xC0ff"},
			&audittypes.MsgDispute{Target: datasettypes.Target{Dataset: "d", Index: 1, End: 1<<64 - 1}, Digest: []byte{0xc0, 0xff}}},
		"base64":                {"", []string{"--proof", "wP8="}, &audittypes.MsgRespond{Proof: []byte{0xc0, 0xff}}},
		"base64 that looks hex": {"", []string{"--proof", "base64:AAAA"}, &audittypes.MsgRespond{Proof: []byte{0, 0, 0}}},
		"bytes from a file":     {"", []string{"--proof", "@" + file}, &audittypes.MsgRespond{Proof: []byte{0, 255}}},
		"a decimal":             {"price", []string{"0.25"}, &audittypes.MsgSetPrice{Price: math.LegacyNewDecWithPrec(25, 2)}},
		"a coin":                {"amount", []string{"010stake"}, &audittypes.MsgFundPool{Amount: sdk.NewInt64Coin("stake", 10)}},
		"a list":                {"fields", []string{`a, b c,"d,e"`}, &datasettypes.MsgAddIndex{Fields: []string{"a", "b c", "d,e"}}},
		"a switch":              {"", []string{"--open"}, &datasettypes.MsgSetWriters{Open: true}},
		"an enum":               {"", []string{"--proposal-status", "voting_period"}, &govv1.QueryProposalsRequest{ProposalStatus: govv1.StatusVotingPeriod}},
		"a duration and an Int": {"", []string{"--late-jail", "1h30m", "--dispute-deposit", "010"},
			&audittypes.MsgUpdateParams{Params: audittypes.Params{LateJail: 90 * time.Minute, DisputeDeposit: math.NewInt(10)}}},
		"messages as JSON": {"", []string{"--indexes", `{"fields": ["a", "b"]}`, "--indexes", `{"fields": ["c"]}`},
			&datasettypes.MsgCreate{Indexes: []datasettypes.Index{{Fields: []string{"a", "b"}}, {Fields: []string{"c"}}}}},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := parse(t, test.want, test.positional, test.args...)
			require.NoError(t, err)
			cdc := testContext().Codec
			require.Equal(t, cdc.MustMarshal(test.want), cdc.MustMarshal(got))
		})
	}
}

func TestBadValuesNameTheirFlag(t *testing.T) {
	for _, test := range []struct {
		like              gogoproto.Message
		flag, value, want string
	}{
		{&audittypes.MsgRespond{}, "--first", "4294967296", "from 0 to 4294967295"},
		{&audittypes.MsgRespond{}, "--round", "-1", "not a whole number"},
		{&audittypes.MsgRespond{}, "--proof", "xyz", "neither hex nor base64"},
		{&audittypes.MsgRespond{}, "--provider", "nobody", "neither the name of a key nor an address"},
		{&audittypes.MsgSetPrice{}, "--price", "1e3", "not a decimal"},
		{&audittypes.MsgFundPool{}, "--amount", "5", "a denom"},
		{&audittypes.MsgFundPool{}, "--amount", "0.5stake", "not a whole amount"},
		{&audittypes.MsgUpdateParams{}, "--late-jail", "5", "not a duration"},
		{&govv1.QueryProposalsRequest{}, "--proposal-status", "open", "passed, rejected"},
		{&datasettypes.MsgCreate{}, "--indexes", `{"fields": []} {}`, "not JSON"},
	} {
		_, err := parse(t, test.like, "", test.flag, test.value)
		require.ErrorContains(t, err, test.flag+": ")
		require.ErrorContains(t, err, test.want)
	}
}

func TestOutputIsFaithfulAndSafe(t *testing.T) {
	for _, text := range []string{
		"plain", "", "007", "null", "a: b", "two\nlines", "\x1b[2J", "\r", "\x00\x7f", "\u009b2J", "\u0085", "\u202eevil", "\u2028", "\uffff", `\u001b`, "é😀",
	} {
		for format, unmarshal := range map[string]func([]byte, any) error{"json": json.Unmarshal, "text": yaml.Unmarshal} {
			var out bytes.Buffer
			require.NoError(t, Print(testContext().WithOutput(&out).WithOutputFormat(format), &datasettypes.Value{Text: text}))
			require.NotRegexp(t, `[\x00-\x09\x0b-\x1f\x7f-\x9f\x{202e}\x{2028}]`, out.String())
			var read map[string]any
			require.NoError(t, unmarshal(out.Bytes(), &read))
			require.Equal(t, text, read["text"], "as %s", format)
		}
	}
}
