package app_test

import (
	"fmt"
	gomath "math"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"cosmossdk.io/math"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/cosmos/gogoproto/proto"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// TestNoParameterHaltsTheChainOrMakesAResponseLate finds every field of every module's
// MsgUpdateParams by reflection, so it covers a new parameter without being told. Each extreme
// value must either be refused, or leave a chain on which an honest provider passes.
func TestNoParameterHaltsTheChainOrMakesAResponseLate(t *testing.T) {
	probe, _ := chainWithATokenOpen(t)
	var tried []string
	for _, url := range probe.App.Encoding.Registry.ListImplementations(sdk.MsgInterfaceProtoName) {
		if !strings.HasSuffix(url, ".MsgUpdateParams") {
			continue
		}
		for _, path := range parameterPaths(reflect.ValueOf(currentParams(t, probe, url)), nil) {
			name := strings.TrimSuffix(url[1:], "MsgUpdateParams") + strings.Join(path, ".")
			tried = append(tried, name)
			update := func(value reflect.Value) sdk.Msg {
				msg := currentParams(t, probe, url)
				fieldAt(msg, path).Set(value)
				return msg
			}
			accepted := func(value reflect.Value) bool {
				trial, _ := probe.Ctx().CacheContext()
				return applyUpdate(probe.App, trial, update(value)) == nil
			}
			for _, value := range extremes(t, fieldAt(currentParams(t, probe, url), path), accepted) {
				t.Run(fmt.Sprintf("%s=%.30v", name, fmt.Sprint(value)), func(t *testing.T) { requireSurvives(t, update(value)) })
			}
		}
	}
	require.Subset(t, tried, []string{
		"cosmos.consensus.v1.Block.MaxGas", "cosmos.auth.v1beta1.Params.TxSigLimit", "cosmos.staking.v1beta1.Params.BondDenom",
		"eveca.challenge.v1.Params.ResponseBlocks", "eveca.spregistry.v1.Params.MinBond.Amount", "eveca.dataset.v1.Params.IndexFee",
	})
}

// chainWithATokenOpen has three validators, each of which has missed a block.
func chainWithATokenOpen(t *testing.T) (*scenario.World, scenario.Claim) {
	w := scenario.New(t, testapp.Options{Validators: []int64{40, 30, 30}})
	for i := range 3 {
		w.Run(testapp.Block{Absent: []sdk.ConsAddress{testapp.ConsensusAddress(i)}})
	}
	w.Register("bob")
	target := w.Paper(20)
	claim := w.Commit("bob", target, w.Tree(target))
	w.OpenToken(claim)
	return w, claim
}

func requireSurvives(t *testing.T, update sdk.Msg) {
	w, claim := chainWithATokenOpen(t)
	require.NoError(t, w.Govern(update))
	answer := func(claim scenario.Claim) {
		token := w.OpenToken(claim)
		part := w.Part(claim, token, challengetypes.MaxPartBytes)
		w.MustRun(testapp.Block{Txs: throughMempool(t, w, w.Sign(testapp.Tx{From: "bob", Msgs: []sdk.Msg{part}, Gas: token.MaxGas}))})
		require.Equal(t, audittypes.VerdictPassed, w.Verdict(claim).Kind)
	}
	answer(claim)

	// The new value may rightly refuse these, but then the chain must go on.
	claim.Target.Index++
	claim.Tree = w.Tree(claim.Target)
	_, _ = w.Send(scenario.Owner, scenario.AppendMsg(paperdata.Dataset, w.PaperRows(1, 3)))
	if _, err := w.Send("bob", claim.CommitMsg()); err == nil {
		claim.ID++
		answer(claim)
	}
	_, _ = w.Send("carol", claim.DisputeMsg("carol"))
	staking, err := w.App.StakingKeeper.GetParams(w.Ctx())
	require.NoError(t, err)
	operator := testapp.Address(testapp.Operator(2))
	_, _ = w.Send(testapp.Operator(2), stakingtypes.NewMsgUndelegate(operator.String(), sdk.ValAddress(operator).String(), sdk.NewInt64Coin(staking.BondDenom, 30_000_000)))
	w.Run(testapp.Block{Absent: []sdk.ConsAddress{testapp.ConsensusAddress(1)}})
	w.Run(testapp.Block{Elapsed: 30 * 24 * time.Hour})
	w.Blocks(2)
	require.Contains(t, w.Ctx().ConsensusParams().Validator.PubKeyTypes, testapp.ConsensusKey(0).Type(), "CometBFT would refuse the validators' keys")
}

// throughMempool returns the block that CometBFT would propose for a transaction, with as much
// evidence as a block may hold and as many validators as there may be.
func throughMempool(t *testing.T, w *scenario.World, tx []byte) [][]byte {
	params := cmttypes.ConsensusParamsFromProto(w.Ctx().ConsensusParams())
	checked, err := w.App.CheckTx(&abci.RequestCheckTx{Tx: tx})
	require.NoError(t, err)
	require.Zero(t, checked.Code, checked.Log)
	if params.Block.MaxGas != -1 {
		require.LessOrEqual(t, checked.GasWanted, params.Block.MaxGas, "the mempool would refuse the response")
	}
	if params.Block.MaxBytes == -1 {
		params.Block.MaxBytes = cmttypes.MaxBlockSizeBytes
	}
	validators, err := w.App.StakingKeeper.MaxValidators(w.Ctx())
	require.NoError(t, err)
	room := cmttypes.MaxDataBytes(params.Block.MaxBytes, params.Evidence.MaxBytes, int(validators))
	require.Greater(t, room, int64(challengetypes.MaxPartBytes))
	proposal, err := w.App.PrepareProposal(&abci.RequestPrepareProposal{Height: w.Height() + 1, Time: w.Time(), MaxTxBytes: room, Txs: [][]byte{tx}})
	require.NoError(t, err)
	require.Len(t, proposal.Txs, 1)
	return proposal.Txs
}

// applyUpdate runs a message as a passed proposal does, in which a panic is a refusal too.
func applyUpdate(application *app.App, ctx sdk.Context, msg sdk.Msg) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	_, err = application.MsgServiceRouter().Handler(msg)(ctx, msg)
	return err
}

// currentParams returns the MsgUpdateParams of that type URL which changes nothing.
func currentParams(t *testing.T, w *scenario.World, url string) sdk.Msg {
	if url == sdk.MsgTypeURL(&consensustypes.MsgUpdateParams{}) {
		p := w.Ctx().ConsensusParams()
		return &consensustypes.MsgUpdateParams{Authority: app.Authority(), Block: p.Block, Evidence: p.Evidence, Validator: p.Validator, Abci: &cmtproto.ABCIParams{}}
	}
	pkg := strings.TrimSuffix(url[1:], "MsgUpdateParams")
	newMessage := func(name string) reflect.Value { return reflect.New(proto.MessageType(pkg + name).Elem()) }
	msg, reply := newMessage("MsgUpdateParams"), newMessage("QueryParamsResponse")
	require.NoError(t, w.Conn().Invoke(t.Context(), "/"+pkg+"Query/Params", newMessage("QueryParamsRequest").Interface(), reply.Interface()))
	msg.Elem().FieldByName("Authority").SetString(app.Authority())
	msg.Elem().FieldByName("Params").Set(reflect.Indirect(reply.Elem().FieldByName("Params")))
	return msg.Interface().(sdk.Msg)
}

// parameterPaths lists the field names that lead to each single value in a message.
func parameterPaths(v reflect.Value, path []string) (paths [][]string) {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct || v.Type() == reflect.TypeFor[math.Int]() || v.Type() == reflect.TypeFor[math.LegacyDec]() {
		return [][]string{path}
	}
	for i := range v.NumField() {
		if name := v.Type().Field(i).Name; name != "Authority" {
			paths = append(paths, parameterPaths(v.Field(i), append(slices.Clone(path), name))...)
		}
	}
	return paths
}

func fieldAt(msg sdk.Msg, path []string) reflect.Value {
	v := reflect.ValueOf(msg)
	for _, name := range path {
		v = reflect.Indirect(v).FieldByName(name)
	}
	return reflect.Indirect(v)
}

// extremes returns the values that the chain accepts among a parameter's zero, negative and
// greatest ones. For a number, it adds the least and the greatest that the chain accepts.
func extremes(t *testing.T, current reflect.Value, accepted func(reflect.Value) bool) []reflect.Value {
	var candidates []reflect.Value
	add := func(values ...any) {
		for _, value := range values {
			candidates = append(candidates, reflect.ValueOf(value).Convert(current.Type()))
		}
	}
	huge := new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), math.MaxBitLen), big.NewInt(1))
	addNumbers := func(now, least, most *big.Int, as func(*big.Int) any) {
		accepts := func(n *big.Int) bool { return accepted(reflect.ValueOf(as(n)).Convert(current.Type())) }
		zero := new(big.Int)
		add(as(least), as(zero), as(most), as(lastAccepted(now, zero, accepts)), as(lastAccepted(now, most, accepts)))
		if least.Sign() < 0 {
			add(as(big.NewInt(-1)))
		}
	}
	addDecimals := func(now math.LegacyDec, as func(math.LegacyDec) any) {
		addNumbers(now.BigInt(), new(big.Int).Neg(huge), huge, func(n *big.Int) any { return as(math.LegacyNewDecFromBigIntWithPrec(n, math.LegacyPrecision)) })
	}
	switch value := current.Interface().(type) {
	case bool:
		add(!value)
	case uint32, uint64:
		most := uint64(gomath.MaxUint64) >> (64 - current.Type().Bits())
		addNumbers(new(big.Int).SetUint64(current.Uint()), new(big.Int), new(big.Int).SetUint64(most), func(n *big.Int) any { return n.Uint64() })
	case int64, time.Duration:
		addNumbers(big.NewInt(current.Int()), big.NewInt(gomath.MinInt64), big.NewInt(gomath.MaxInt64), func(n *big.Int) any { return n.Int64() })
	case math.Int:
		addNumbers(value.BigInt(), new(big.Int).Neg(huge), huge, func(n *big.Int) any { return math.NewIntFromBigInt(n) })
	case math.LegacyDec:
		addDecimals(value, func(d math.LegacyDec) any { return d })
	case string:
		add("", "other")
		if number, err := math.LegacyNewDecFromStr(value); err == nil {
			addDecimals(number, func(d math.LegacyDec) any { return d.String() })
		}
	case sdk.Coins, []sdk.Coin:
		add(sdk.Coins{}, sdk.Coins{sdk.NewInt64Coin("other", 1)})
		for _, amount := range []*big.Int{big.NewInt(-1), new(big.Int), huge} {
			add(sdk.Coins{{Denom: app.Denom, Amount: math.NewIntFromBigInt(amount)}})
		}
	case []string:
		add([]string{}, []string{cmttypes.ABCIPubKeyTypeSecp256k1})
	default:
		require.Equal(t, reflect.Slice, current.Kind(), "the test must learn the extremes of %s", current.Type())
		add(reflect.MakeSlice(current.Type(), 0, 0).Interface())
	}
	seen := map[string]bool{fmt.Sprint(current): true}
	return slices.DeleteFunc(candidates, func(value reflect.Value) bool {
		text := fmt.Sprint(value)
		defer func() { seen[text] = true }()
		return seen[text] || !accepted(value)
	})
}

// lastAccepted bisects from an accepted number towards a limit.
func lastAccepted(good, limit *big.Int, accepts func(*big.Int) bool) *big.Int {
	if accepts(limit) {
		return limit
	}
	for {
		middle := new(big.Int).Rsh(new(big.Int).Add(good, limit), 1)
		if middle.Cmp(good) == 0 || middle.Cmp(limit) == 0 {
			return good
		}
		if accepts(middle) {
			good = middle
		} else {
			limit = middle
		}
	}
}

func TestEachMessageOfAProposalSeesTheLimitsThatTheLastOneSet(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	params := c.Ctx().ConsensusParams()
	setBlockGas := func(gas uint64) sdk.Msg {
		block := cmtproto.BlockParams{MaxBytes: params.Block.MaxBytes, MaxGas: int64(gas)}
		return &consensustypes.MsgUpdateParams{Authority: app.Authority(), Block: &block, Evidence: params.Evidence, Validator: params.Validator}
	}
	caps := datasettypes.DefaultParams()
	least := caps.MaxResponseGas()
	caps.SegmentBytes += 1 << 20
	require.Less(t, caps.MaxResponseGas(), uint64(datasettypes.DefaultBlockGas))
	require.ErrorContains(t, c.Govern(setBlockGas(least), &datasettypes.MsgUpdateParams{Authority: app.Authority(), Params: caps}), "a block holds")

	caps.SegmentObjects, caps.SegmentBytes, caps.SegmentKeywords = datasettypes.MaxSegmentObjects, datasettypes.MaxSegmentBytes, datasettypes.MaxSegmentKeywords
	require.Greater(t, caps.MaxResponseGas(), uint64(datasettypes.DefaultBlockGas))
	require.NoError(t, c.Govern(setBlockGas(caps.MaxResponseGas()), &datasettypes.MsgUpdateParams{Authority: app.Authority(), Params: caps}))

	require.ErrorContains(t, c.Govern(setBlockGas(0)), "a block holds 0")
}

func TestGovernanceCannotJailEveryValidatorAtOnce(t *testing.T) {
	w, _ := chainWithATokenOpen(t)
	params := slashingtypes.DefaultParams()
	params.SignedBlocksWindow, params.MinSignedPerWindow = 5, math.LegacyOneDec()
	require.ErrorContains(t, w.Govern(&slashingtypes.MsgUpdateParams{Authority: app.Authority(), Params: params}), "would at once jail")
	params.MinSignedPerWindow = math.LegacyNewDecWithPrec(8, 1)
	require.NoError(t, w.Govern(&slashingtypes.MsgUpdateParams{Authority: app.Authority(), Params: params}))
}
